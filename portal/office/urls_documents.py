from django.urls import path

from portal.office.views import rebates

urlpatterns = [
    path("faktury/<int:pk>/bonifikata/", rebates.grant, name="office-rebate"),
    path("faktury/<int:pk>/bonifikata/<slug:unit>/", rebates.take_back, name="office-rebate-back"),
]
