from tests.access.table import LOGGED_IN, Route
from tests.household.helpers import store_pdf

PAGES = (
    *("table", "sheet", "invoices", "invoices-zip", "invoices-sheet", "readings"),
    *("readings-file", "readings-save", "readings-template", "readings-sent"),
)


def routes(world):
    store_pdf(world.invoice)
    store_pdf(world.other.invoices.get())
    return [Route(f"buildings-{page}", LOGGED_IN) for page in PAGES]
