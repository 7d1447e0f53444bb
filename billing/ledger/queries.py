from collections.abc import Iterable, Iterator
from datetime import date
from decimal import Decimal
from typing import TypeVar

from django.db.models import BigIntegerField, Count, Q, Value
from django.db.models.functions import Coalesce

from billing.common.bulk import id_list
from billing.common.sums import ExactSum
from billing.ledger.allocation import NOTHING, Account, Movement, replay
from billing.ledger.models import Entry

CHUNK = 500
# The day on which an entry falls due: the printed one, unless its invoice was sent late.
DUE = Coalesce("deferral__due", "due")

Key = TypeVar("Key")


def balances(customer_ids: Iterable[int], on: date) -> dict[int, Decimal]:
    """What each customer owes at the end of a day, interest left out. Negative is a credit."""
    result = dict.fromkeys(customer_ids, NOTHING)
    rows = (
        Entry.objects.filter(customer__in=id_list(result), day__lte=on)
        .values_list("customer")
        .annotate(total=ExactSum("amount"), interest=Count("pk", filter=Q(kind="interest")))
    )
    result |= {customer: total for customer, total, _interest in rows}
    # Only a replay tells how much of the money went on interest.
    with_interest = [customer for customer, _total, interest in rows if interest]
    return result | {pk: account.balance for pk, account in accounts(with_interest, on).items()}


def movements(
    customer_ids: Iterable[int], on: date, among: Q | None = None
) -> dict[int, list[Movement]]:
    """Each customer's entries up to a day, in order of day. One query."""
    found: dict[int, list[Movement]] = {customer: [] for customer in customer_ids}
    amends = Coalesce("cancels", "invoice__corrects__entry", output_field=BigIntegerField())
    rows = (
        Entry.objects.filter(among or Q(), customer__in=found, day__lte=on)
        .order_by("day", "pk")
        .values_list(
            "customer", "pk", "kind", "day", "amount", DUE, "reference", amends, "named", "contract"
        )
    )
    for customer, pk, kind, day, amount, due, reference, amended, named, contract in rows:
        found[customer].append(
            Movement(pk, kind, day, amount, due, reference, amended, tuple(named), contract)
        )
    return found


def accounts(customer_ids: Iterable[int], on: date) -> dict[int, Account]:
    return {pk: replay(entries, on) for pk, entries in movements(customer_ids, on).items()}


def account(customer_id: int, on: date) -> Account:
    return accounts([customer_id], on)[customer_id]


def chunks(ids: Iterable[Key]) -> Iterator[list[Key]]:
    """Split ids into lists small enough to replay their accounts at once."""
    listed = list(ids)
    return (listed[start : start + CHUNK] for start in range(0, len(listed), CHUNK))


def debtors(on: date, among: Q | None = None) -> list[int]:
    """The ids of customers whose entries add up to a debt. Nobody else has anything unpaid."""
    entries = Entry.objects.filter(among or Q(), day__lte=on)
    totals = entries.values("customer").annotate(total=ExactSum("amount"))
    # SQLite would be handed a plain zero as text, and any number is less than text.
    owing = totals.filter(total__gt=Value(0))
    return list(owing.order_by("customer").values_list("customer", flat=True))
