from tests.access.table import ANYONE, NOBODY, Route


def routes(world):
    return [
        Route("healthz", ANYONE),
        Route("upkeep", NOBODY),
        Route("upkeep-download", NOBODY, {"pk": 1}),
    ]
