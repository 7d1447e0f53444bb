"""Interest for delay: amount × dated rate × days ÷ 365, rounded once for each invoice."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from billing.contracts.models import Customer
from billing.ledger.allocation import NOTHING, Account, Debt
from billing.ledger.queries import accounts, chunks
from billing.payments.contents import INTEREST_DIVISOR, Span
from billing.payments.rates import Rates, rate_kind, rate_tables
from billing.rating.days import DAY
from billing.rating.rounding import round_money


@dataclass(frozen=True)
class Accrual:
    debt: Debt
    spans: tuple[Span, ...]

    @property
    def amount(self) -> Decimal:
        return interest_of(self.spans)


def interest_of(spans: Iterable[Span]) -> Decimal:
    return round_money(
        sum((s.amount * s.percent * s.days for s in spans), NOTHING) / INTEREST_DIVISOR
    )


def spans_of(amount: Decimal, first: date, last: date, rates: Rates) -> Iterator[Span]:
    """An amount's days from `first` to `last`, split by rate. Days before any rate are left out."""
    if first > last or not rates:
        return
    ends = [start - DAY for start, _percent in rates[1:]] + [last]
    for (start, percent), end in zip(rates, ends, strict=True):
        if max(first, start) <= min(last, end):
            yield Span(max(first, start), min(last, end), amount, percent)


def accruals(account: Account, rates: Rates) -> list[Accrual]:
    """The interest on each debt that was or is late, span by span. Interest bears no interest."""
    dated = (debt for debt in account.debts if debt.entry.due and not debt.entry.is_interest)
    found = (Accrual(debt, tuple(_late_spans(debt, account.on, rates))) for debt in dated)
    return [accrual for accrual in found if accrual.spans]


def _late_spans(debt: Debt, on: date, rates: Rates) -> Iterator[Span]:
    owed, first = debt.amount, debt.due + DAY
    for cover in debt.covers:
        yield from spans_of(owed, first, cover.day, rates)
        owed, first = owed - cover.amount, max(first, cover.day + DAY)
    if owed:
        yield from spans_of(owed, first, on, rates)


def rates_for(customer_ids: Iterable[int]) -> dict[int, Rates]:
    tables = rate_tables()
    customers = Customer.objects.filter(pk__in=list(customer_ids))
    return {c.pk: tables[rate_kind(c)] for c in customers.only("nip", "commercial_interest")}


def unpaid_interest(account: Account, rates: Rates) -> Decimal:
    total = sum((accrual.amount for accrual in accruals(account, rates)), NOTHING)
    paid = sum((debt.paid for debt in account.debts if debt.entry.is_interest), NOTHING)
    return max(total - paid, NOTHING)


def accrued(customer_ids: Iterable[int], on: date) -> dict[int, Decimal]:
    """Interest accrued by the end of a day and not yet paid, whether or not it is on a note."""
    result: dict[int, Decimal] = {}
    for chunk in chunks(customer_ids):
        result |= accrued_on(accounts(chunk, on), on)
    return result


def accrued_on(found: Mapping[int, Account], on: date) -> dict[int, Decimal]:
    """`accrued` for accounts that are replayed already, by customer id."""
    rates = rates_for(found)
    # Interest that was on no note is given up when a customer is anonymised.
    anonymised = Customer.objects.filter(pk__in=list(found), anonymised_on__lte=on)
    given_up = dict.fromkeys(anonymised.values_list("pk", flat=True), NOTHING)
    return {pk: unpaid_interest(account, rates[pk]) for pk, account in found.items()} | given_up
