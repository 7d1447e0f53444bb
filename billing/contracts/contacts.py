"""Where a customer can be reached: noticing a change of it, and knowing what they have left."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import date

from django.dispatch import Signal

from billing.common.formats import fold
from billing.contracts.addresses import Address
from billing.contracts.models import Customer

# Sent with `before` and `customer`, in the transaction that changed an e-mail or postal address.
contact_changed = Signal()
# Sent with `contracts`, in the transaction that gave them a last day or moved it.
contracts_ended = Signal()


def mailboxes(customer: Customer) -> list[str]:
    return [address.lower() for address in customer.emails]


@contextmanager
def watching_contacts(customers: Iterable[Customer]) -> Iterator[None]:
    """Save these customers inside it, so that a change of their addresses is announced."""
    known = {customer.pk: customer for customer in customers if customer.pk}
    stored = Customer.objects.in_bulk(known)
    yield
    for key, before in stored.items():
        if _contacts(before) != _contacts(known[key]):
            contact_changed.send(Customer, before=before, customer=known[key])


def _contacts(customer: Customer) -> tuple[list[str], Address, Address]:
    return mailboxes(customer), customer.home, customer.mailing


def has_left(customer_id: int, address: Address, day: date) -> bool:
    """Whether the customer had contracts at this address, and all of them end by `day`."""
    ends = contracts_at(customer_id, address).values()
    return bool(ends) and all(end and end <= day for end in ends)


def contracts_at(customer_id: int, address: Address) -> dict[int, date | None]:
    """The ids and last days of the customer's contracts for the property at this address."""
    contracts = Customer(pk=customer_id).contracts.filter(supply_postcode=address.postcode)
    return {
        key: last_day
        for key, street, last_day in contracts.values_list("pk", "supply_street", "last_day")
        if fold(street) == fold(address.street)
    }
