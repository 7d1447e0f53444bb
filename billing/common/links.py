"""Links in messages and documents. Billing names a `Page`, and the site supplies its path."""

from enum import Enum, auto

from django.conf import settings
from django.utils.module_loading import import_string


class Page(Enum):
    # A customer's pages take their number, then the record's id.
    INVOICE = auto()
    PAYMENTS = auto()
    USE = auto()
    CASE = auto()
    # Takes the contract's id, and then the errand's name.
    ERRAND = auto()
    SAMPLES = auto()
    # Public pages, which take a secret token.
    MOVE_IN = auto()
    MOVE_IN_CONFIRMATION = auto()
    OFFICE_CASE = auto()
    OFFICE_CASES = auto()
    OFFICE_KSEF = auto()
    OFFICE_RUN = auto()
    OFFICE_UNDELIVERED = auto()


def link_to(page: Page, *arguments: object) -> str:
    """The page's path on the site."""
    return import_string(settings.PAGE_LINKS)(page, *arguments)
