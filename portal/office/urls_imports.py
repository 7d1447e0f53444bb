from django.urls import URLPattern, path

from portal.office.views import imports

urlpatterns: list[URLPattern] = [
    path("importy/", imports.history, name="office-past-imports"),
    path("importy/<int:pk>/wycofanie/", imports.undo, name="office-undo-import"),
]
