from django.urls import path

from portal.api import documentation

urlpatterns = [
    path("schema/", documentation.schema, name="api-schema"),
    path("docs/", documentation.viewer, name="api-docs"),
]
