from django.urls import path

from portal.api import views

urlpatterns = [
    path("odczyt-zdalny/", views.remote, name="api-remote-tokens"),
    path("odczyt-zdalny/<int:pk>/uniewaznij/", views.revoke_remote, name="api-remote-revoke"),
]
