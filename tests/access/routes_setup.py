from tests.access.table import NOBODY, STAFF, Route


def routes(world):
    return [Route("setup-guide", STAFF), Route("setup-schedule", NOBODY)]
