from django.urls import path

from portal.upkeep import views

urlpatterns = [
    path("kopia-zapasowa/", views.overview, name="upkeep"),
    path("kopia-zapasowa/<int:pk>/", views.download, name="upkeep-download"),
]
