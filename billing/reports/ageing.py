"""Aged debts: who owes what, by how long it is overdue."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from itertools import pairwise

from django.utils.translation import gettext as _

from billing.contracts.models import Customer
from billing.ledger.allocation import NOTHING, Account
from billing.ledger.queries import accounts, chunks, debtors

# The most days overdue in each band but the last.
_BANDS = (0, 30, 90, 180, 365)


@dataclass(frozen=True)
class AgedDebt:
    """One customer's unpaid amounts by age, in the order of `headings()`."""

    customer_id: int
    number: str
    name: str
    amounts: tuple[Decimal, ...]


def headings() -> list[str]:
    between = [
        _("%(first)s–%(last)s days") % {"first": first + 1, "last": last}
        for first, last in pairwise(_BANDS)
    ]
    longest = _("Over %s days") % _BANDS[-1]
    return [_("Not yet due"), *between, longest, _("Interest notes"), _("Owed in all")]


def _amounts(account: Account) -> tuple[Decimal, ...]:
    bands = [NOTHING] * (len(_BANDS) + 2)
    for debt in account.unpaid:
        late = (account.on - debt.due).days
        bands[-1 if debt.entry.is_interest else bisect_left(_BANDS, late)] += debt.left
    return (*bands, sum(bands, NOTHING))


def aged_debts(on: date) -> list[AgedDebt]:
    """Every debtor's unpaid amounts by age on a day, the largest overdue debt first."""
    found = []
    for chunk in chunks(debtors(on)):
        replayed = accounts(chunk, on)
        names = Customer.objects.filter(pk__in=chunk).values_list("pk", "number", "name")
        found += [AgedDebt(pk, number, name, _amounts(replayed[pk])) for pk, number, name in names]
    return sorted(found, key=lambda debt: (-sum(debt.amounts[1:-2]), -debt.amounts[-1]))


def totals(debts: Sequence[AgedDebt]) -> list[Decimal]:
    return [sum((debt.amounts[n] for debt in debts), NOTHING) for n in range(len(headings()))]


def table(debts: Sequence[AgedDebt]) -> Iterator[list[object]]:
    yield [_("Customer number"), _("Customer"), *headings()]
    yield from ([debt.number, debt.name, *debt.amounts] for debt in debts)
    yield [_("Total"), None, *totals(debts)]
