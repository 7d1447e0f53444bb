from decimal import Decimal

from django.utils import timezone

from tests.access.table import HOLDER, HOUSEHOLD, LOGGED_IN, STAFF, Route
from tests.errands.helpers import file


def garden_meter(contract):
    meter = {"number": "OG-1", "q3": "2.5", "initial": Decimal(0)}
    return file("garden_meter", contract, day=timezone.localdate(), **meter)


def routes(world):
    customer, contract = {"customer": world.customer.number}, {"pk": world.contract.pk}
    case = {"pk": garden_meter(world.contract).pk}
    return [
        Route("errands-list", HOUSEHOLD, customer),
        Route("errands-of-contract", HOUSEHOLD, customer | contract),
        Route("errands-new", HOLDER, customer | contract | {"name": "leak"}),
        Route("errands-office-errand", STAFF, case, post={"clerk"}),
        Route("cases-office-case", STAFF, case, post={"clerk"}),
        Route("api-errands-list", LOGGED_IN),
        Route("api-errands-detail", HOLDER, case),
        Route("api-contracts-errands", HOLDER, contract),
    ]
