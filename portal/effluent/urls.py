from django.urls import path

from portal.effluent import views

urlpatterns = [
    path("klient/<customer>/scieki/", views.results, name="laboratory-results"),
    path("klient/<customer>/scieki/<int:pk>/sprawozdanie/", views.report, name="laboratory-report"),
]
