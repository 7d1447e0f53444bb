"""A customer's statement of account."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from itertools import accumulate
from typing import Any

from django.utils.translation import gettext as _

from billing.contracts.models import Customer
from billing.ledger.models import Entry
from billing.ledger.queries import DUE, movements


@dataclass(frozen=True)
class Row:
    """A ledger entry on a statement. `total` is the running sum, interest notes included."""

    total: Decimal
    id: int
    day: date
    kind: str
    reference: str
    due: date | None
    amount: Decimal
    invoice: int | None
    letter: int | None
    payment: int | None

    @property
    def label(self) -> str:
        if self.kind == Entry.Kind.INTEREST and self.letter:
            return _("interest note")
        return str(Entry.Kind(self.kind).label)


def statement_of(customer: Customer, on: date) -> list[Row]:
    """Every entry up to a day, the latest first. One query."""
    entries = Entry.objects.filter(customer=customer, day__lte=on).order_by("day", "pk")
    links = ("invoice", "letter", "booking__payment")
    rows: list[Any] = list(
        entries.values_list("pk", "day", "kind", "reference", DUE, "amount", *links)
    )
    totals = accumulate(row[5] for row in rows)
    return [Row(total, *row) for row, total in zip(rows, totals, strict=True)][::-1]


def table(rows: list[Row]) -> Iterator[list[object]]:
    """A statement for download, the earliest entry first."""
    yield [_("Date"), _("Kind of entry"), _("Document"), _("Due date"), _("Amount"), _("Balance")]
    for row in reversed(rows):
        yield [row.day, row.label, row.reference, row.due, row.amount, row.total]


def running_totals(customer_ids: Iterable[int]) -> dict[int, Decimal]:
    """The customer's running total after each of these customers' entries, by entry id."""
    totals: dict[int, Decimal] = {}
    for entries in movements(customer_ids, date.max).values():
        totals |= zip((e.id for e in entries), accumulate(e.amount for e in entries), strict=True)
    return totals
