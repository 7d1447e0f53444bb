from billing.contracts.logo import save_logo
from tests.access.table import ANYONE, STAFF, Route
from tests.office.pictures import picture


def routes(world):
    save_logo(picture())
    return [Route("household-logo", ANYONE), Route("office-logo", STAFF, post={"billing"})]
