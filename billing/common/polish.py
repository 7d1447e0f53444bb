from collections.abc import Callable

from django.utils import translation


def in_polish(write: Callable[[], str]) -> str:
    """Text for an invoice, which is Polish whatever language its author is working in."""
    with translation.override("pl"):
        return write()
