from django.urls import path

from portal.moving_in import views

urlpatterns = [
    path("numeracja/", views.numbering, name="moving-in-numbering"),
    path("stare-faktury/<int:pk>/", views.open_item, name="moving-in-open-item"),
    path("porownanie/", views.compare, name="moving-in-compare"),
    path("porownanie/<int:pk>/", views.result, name="moving-in-comparison"),
]
