from django.urls import path

from portal.setup import views

urlpatterns = [
    path("uruchomienie/", views.guide, name="setup-guide"),
    path("harmonogram/", views.switch, name="setup-schedule"),
]
