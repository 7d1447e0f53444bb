from tests.access.table import ANYONE, Route


def routes(world):
    return [Route("api-schema", ANYONE), Route("api-docs", ANYONE)]
