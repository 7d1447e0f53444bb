from collections.abc import Callable

from django.utils import translation


def in_polish(write: Callable[[], str]) -> str:
    """Call `write` with Polish active: invoices are in Polish whatever the user's language."""
    with translation.override("pl"):
        return write()
