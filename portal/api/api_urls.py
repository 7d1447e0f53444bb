from django.urls import path
from rest_framework.routers import SimpleRouter

from portal.api import documentation
from portal.api.resources import cases, contracts, customers, invoices, meters, remote, tariffs

router = SimpleRouter()
for _prefix, _view in {
    "customers": customers.Customers,
    "contracts": contracts.Contracts,
    "meters": meters.Meters,
    "readings": meters.Readings,
    "invoices": invoices.Invoices,
    "tariffs": tariffs.Tariffs,
    "cases": cases.Cases,
}.items():
    router.register(_prefix, _view, basename=f"api-{_prefix}")

urlpatterns = [
    path("", documentation.index, name="api-index"),
    path("schema/", documentation.schema, name="api-schema"),
    path("docs/", documentation.viewer, name="api-docs"),
    path("remote-readings/", remote.RemoteReadings.as_view(), name="api-remote-readings"),
    *router.urls,
]
