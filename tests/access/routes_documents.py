from tests.access.table import STAFF, Route

UPKEEP = {"clerk", "billing"}


def routes(world):
    invoice = {"pk": world.invoice.pk}
    return [
        Route("office-rebate", STAFF, invoice, UPKEEP),
        Route("office-rebate-back", STAFF, invoice | {"unit": "water"}, UPKEEP),
    ]
