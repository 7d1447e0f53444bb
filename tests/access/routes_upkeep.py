from tests.access.table import ANYONE, Route


def routes(world):
    return [Route("healthz", ANYONE)]
