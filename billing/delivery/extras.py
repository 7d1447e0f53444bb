"""Hooks by which apps that import this one add to an invoice's PDF and to a notice's readers."""

from collections.abc import Callable, Iterable

from billing.contracts.models import Customer
from billing.invoicing.models import Invoice

# Each is called once, in Polish, when an invoice is rendered. Its text is printed as a note.
# It is for the customer alone, and is left out of a copy for other readers.
INVOICE_NOTES: list[Callable[[Invoice], str | None]] = []

# Each gives the login addresses of a customer's holders, who are told of changes to the account.
HOLDERS_ADDRESSES: list[Callable[[Customer], Iterable[str]]] = []
