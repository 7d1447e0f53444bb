from django.urls import path
from rest_framework.routers import SimpleRouter

from portal.api import documentation
from portal.api.resources import cases, contracts, customers, invoices, meters, remote, tariffs

router = SimpleRouter()
router.register("customers", customers.Customers, "api-customers")
router.register("contracts", contracts.Contracts, "api-contracts")
router.register("meters", meters.Meters, "api-meters")
router.register("readings", meters.Readings, "api-readings")
router.register("invoices", invoices.Invoices, "api-invoices")
router.register("tariffs", tariffs.Tariffs, "api-tariffs")
router.register("cases", cases.Cases, "api-cases")

urlpatterns = [
    path("", documentation.index, name="api-index"),
    path("schema/", documentation.schema, name="api-schema"),
    path("docs/", documentation.viewer, name="api-docs"),
    path("remote-readings/", remote.RemoteReadings.as_view(), name="api-remote-readings"),
    *router.urls,
]
