from django.urls import path

from portal.privacy import views

urlpatterns = [
    path("prywatnosc/", views.notice, name="privacy-notice"),
    path("konto/zamknij/", views.close_login, name="privacy-close-login"),
]
