from tests import builders
from tests.access.table import HOLDER, HOUSEHOLD, STAFF, Route
from tests.errands.helpers import file


def routes(world):
    customer = {"customer": world.customer.number}
    contract = customer | {"pk": world.contract.pk}
    second = builders.billed_household(owner=world.customer, delivery="electronic")
    case = {"pk": file("cycle", second, cycle="3-forecast").pk}
    return [
        Route("errands-list", HOUSEHOLD, customer),
        Route("errands-of-contract", HOUSEHOLD, contract),
        Route("errands-new", HOLDER, contract | {"name": "cycle"}),
        Route("errands-office-errand", STAFF, case, post={"clerk"}),
    ]
