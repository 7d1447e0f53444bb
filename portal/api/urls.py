from django.urls import path

from portal.api import views

urlpatterns = [
    path("konto/tokeny/", views.personal, name="api-tokens"),
    path("konto/tokeny/<int:pk>/uniewaznij/", views.revoke_personal, name="api-token-revoke"),
]
