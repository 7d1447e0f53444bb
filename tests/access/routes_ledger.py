from tests.access.table import STAFF, Route


def routes(world):
    return [Route("office-opening-balance", STAFF, {"pk": world.contract.pk}, {"clerk", "billing"})]
