from collections.abc import Iterable, Sequence
from datetime import date

from billing.common import bulk
from billing.common.actor import current_user
from billing.contracts.models import Customer
from billing.ledger.models import Entry
from billing.ledger.signals import entries_posted


def post(entries: Sequence[Entry]) -> None:
    """Add entries to the ledger, inside the transaction that gave rise to them."""
    # Their accounts are settled for good, and a debt could be claimed from nobody.
    known = {entry.customer_id for entry in entries if entry.customer_id}
    owners = Customer.objects.filter(pk__in=bulk.id_list(known))
    if known and (gone := owners.exclude(anonymised_on=None).first()):
        gone.refuse_if_anonymised()
    user = current_user()
    for entry in entries:
        entry.created_by = entry.created_by or user
    bulk.insert(Entry, entries)
    entries_posted.send(Entry, entries=entries)


def reversal_of(entry: Entry, day: date, reference: str) -> Entry:
    """The unsaved entry that undoes a payment or a refund."""
    return Entry(
        customer_id=entry.customer_id,
        kind=Entry.Kind.REVERSAL,
        day=max(day, entry.day),
        amount=-entry.amount,
        reference=reference[:200],
        cancels=entry,
    )


def lock_accounts(customer_ids: Iterable[int]) -> None:
    """Lock these customers until commit. Call it before reading an account to post to it."""
    customers = Customer.objects.filter(pk__in=list(customer_ids)).order_by("pk")
    list(customers.select_for_update(no_key=True).values_list("pk"))
