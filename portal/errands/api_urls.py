from django.urls import path

from portal.errands import certificates_api

urlpatterns = [
    path(
        "customers/<number>/no-arrears-certificate/",
        certificates_api.NoArrears.as_view({"get": "pdf"}),
        name="errands-api-no-arrears",
    ),
    path(
        "contracts/<int:pk>/statement/",
        certificates_api.Terms.as_view({"get": "pdf"}),
        name="errands-api-terms",
    ),
]
