from django.urls import path
from rest_framework.routers import SimpleRouter

from portal.errands import api, certificates_api
from portal.errands.move_in import routes as move_in

router = SimpleRouter()
router.register("errands", api.Errands, "api-errands")

urlpatterns = [
    *router.urls,
    path(
        "contracts/<int:pk>/errands/",
        api.OfferedErrands.as_view({"get": "offered"}),
        name="api-contracts-errands",
    ),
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
    *move_in.endpoints,
]
