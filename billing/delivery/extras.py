"""A hook by which apps that import this one add notes to an invoice's PDF."""

from collections.abc import Callable

from billing.invoicing.models import Invoice

# Each is called once, in Polish, when an invoice is rendered. Its text is printed as a note.
INVOICE_NOTES: list[Callable[[Invoice], str | None]] = []
