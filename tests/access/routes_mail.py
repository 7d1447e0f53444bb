from tests.access.table import NOBODY, Route


def routes(world):
    # For superusers, whom the table does not have.
    return [Route("dispatch-mail-server", NOBODY)]
