"""An old system's unpaid invoices and credits: entries with their own numbers and due dates.

They are no sales of Struga's. A change is a further entry of the same day, which allocation
merges with the first, so that balances and interest are as if it had been right from the start.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal

from django.db import transaction
from django.db.models import QuerySet
from django.utils.translation import gettext as _

from billing.common.bulk import id_list
from billing.common.refusal import Refusal
from billing.common.validation import refuse_future
from billing.contracts.models import Customer
from billing.ledger.allocation import NOTHING
from billing.ledger.models import Entry, OpenItem
from billing.ledger.numbers import key_of, parts_of, shape_of
from billing.ledger.operations import lock_accounts, post
from billing.ledger.signals import debts_revised

LONGEST_NUMBER = 60


@dataclass(frozen=True)
class Item:
    """`amount` was unpaid when it came over, and is negative for a credit. `entry` is the first."""

    customer_id: int
    number: str
    issued: date
    due: date
    amount: Decimal
    entry: int | None = None

    @property
    def key(self) -> str:
        return key_of(self.number)


def standing_items() -> QuerySet[OpenItem]:
    return OpenItem.objects.filter(withdrawn=False)


def entries_of(customer_ids: Iterable[int]) -> QuerySet[Entry]:
    own = Entry.objects.filter(customer__in=id_list(customer_ids), kind=Entry.Kind.CARRIED_OVER)
    return own.order_by("pk")


def items_of(customer_ids: Iterable[int]) -> dict[int, Item]:
    """These customers' items as they now stand, withdrawn ones too, by their first entries."""
    return items_from(entries_of(customer_ids))


def items_from(entries: Iterable[Entry]) -> dict[int, Item]:
    """What these entries, in order of id, make of their items."""
    found: dict[int, Item] = {}
    for one in entries:
        if was := found.get(one.cancels_id or 0):
            amended = replace(was, amount=was.amount + one.amount, due=one.due or was.due)
            found[one.cancels_id or 0] = amended
        else:
            due = one.due or one.day
            found[one.pk] = Item(one.customer_id, one.reference, one.day, due, one.amount, one.pk)
    return found


def check(item: Item, today: date) -> None:
    if not item.key or len(item.number) > LONGEST_NUMBER:
        message = _("A number has letters or digits, and at most %s characters.")
        raise Refusal(message % LONGEST_NUMBER, "number")
    refuse_future(item.issued, today, "issued")
    if item.amount > 0 and item.due < item.issued:
        raise Refusal(_("The due date is before the issue date."), "due")


def put(changes: Sequence[tuple[Item | None, Item]], today: date, reason: str = "") -> None:
    """Turn each item on record, if any, into the one beside it. Lock the accounts first."""
    new: list[Item] = []
    amendments: list[Entry] = []
    for was, wanted in changes:
        if was and was.issued != wanted.issued:
            # An entry can't move to another day.
            new.append(wanted)
            wanted = replace(was, amount=NOTHING)
        if was is None:
            new.append(wanted)
        elif (was.amount, was.due) != (wanted.amount, wanted.due):
            amendments.append(_amendment(was, wanted, reason))
            OpenItem.objects.filter(pk=was.entry).update(withdrawn=not wanted.amount)
    firsts = [_entry(item, reason) for item in new if item.amount]
    post([*amendments, *firsts])
    OpenItem.objects.bulk_create(
        OpenItem(entry=one, key=key_of(one.reference), shape=shape_of(parts_of(one.reference)))
        for one in firsts
    )
    if customers := {one.customer_id for one in (*amendments, *firsts)}:
        debts_revised.send(Entry, customer_ids=customers, on=today)


@transaction.atomic
def mend(item: Item, today: date, reason: str) -> None:
    """Give the item on record these dates and this amount. Zero withdraws it."""
    if not reason.strip():
        raise Refusal(_("Give the reason for the change."), "reason")
    check(item, today)
    lock_accounts([item.customer_id])
    Customer.objects.get(pk=item.customer_id).refuse_if_anonymised()
    was = items_of([item.customer_id])[item.entry or 0]
    if not was.amount:
        raise Refusal(_("It has been withdrawn. To bring it back, import its row again."))
    put([(was, item)], today, reason.strip())


def _entry(item: Item, reason: str) -> Entry:
    return Entry(
        customer_id=item.customer_id,
        kind=Entry.Kind.CARRIED_OVER,
        day=item.issued,
        due=item.due,
        amount=item.amount,
        reference=item.number,
        reason=reason,
    )


def _amendment(was: Item, wanted: Item, reason: str) -> Entry:
    entry = _entry(replace(was, amount=wanted.amount - was.amount, due=wanted.due), reason)
    entry.cancels_id = was.entry
    entry.reference += ", zmiana" if wanted.amount else ", wycofanie"
    return entry
