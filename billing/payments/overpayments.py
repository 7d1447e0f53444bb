"""Interest on what a customer overpaid, when a complaint is upheld."""

from collections.abc import Iterable, Iterator
from datetime import date
from decimal import Decimal

from django.db import transaction

from billing.common.serial import from_json, to_json
from billing.invoicing.models import Invoice
from billing.ledger.allocation import NOTHING, Movement, replay, total_left
from billing.ledger.models import Entry
from billing.ledger.operations import lock_accounts, post
from billing.ledger.queries import movements
from billing.payments.contents import Span
from billing.payments.interest import interest_of, spans_of
from billing.payments.models import InterestRate, ReturnedInterest
from billing.payments.rates import rate_tables
from billing.rating.days import DAY

# The day it was paid, the correction that showed it to be too much, and the amount.
_Overpaid = tuple[date, int, Decimal]


@transaction.atomic
def credit_interest(corrections: Iterable[Invoice], on: date) -> Decimal:
    """Credit interest through `on` for what these documents show was overpaid.

    Pass everything that the decision issued, since what it adds offsets what it takes off.
    Returns the interest on them, as a positive amount. Calling again credits nothing more.
    """
    documents = list(corrections)
    lowering = [one for one in documents if one.corrects_id and one.gross < 0]
    customers = {one.customer_id for one in lowering}
    lock_accounts(customers)
    done = {
        row.correction_id: row for row in ReturnedInterest.objects.filter(correction__in=lowering)
    }
    rates = rate_tables()[InterestRate.Kind.STATUTORY]
    overpaid = [
        part
        for customer, entries in movements(customers, on).items()
        for part in _overpaid(entries, {d.entry_id for d in documents if d.customer_id == customer})
    ]
    rows = []
    for correction in (one for one in lowering if one.pk not in done):
        spans = [
            span
            for paid_on, entry, amount in overpaid
            if entry == correction.entry_id
            for span in spans_of(amount, paid_on + DAY, on, rates)
        ]
        rows.append(_row(correction, spans, on))
    post([row.entry for row in rows if row.entry])
    ReturnedInterest.objects.bulk_create(rows)
    return sum((row.amount for row in [*rows, *done.values()]), NOTHING)


def working_of(row: ReturnedInterest) -> list[Span]:
    return [from_json(Span, span) for span in row.working_json]


def _row(correction: Invoice, spans: list[Span], on: date) -> ReturnedInterest:
    amount = interest_of(spans)
    entry = Entry(
        customer_id=correction.customer_id,
        contract_id=correction.contract_id,
        kind=Entry.Kind.INTEREST,
        day=on,
        amount=-amount,
        reference=f"od nadpłaty, {correction.number}",
    )
    return ReturnedInterest(
        correction=correction,
        entry=entry if amount else None,
        amount=amount,
        working_json=[to_json(span) for span in spans],
    )


def _overpaid(entries: list[Movement], decided: set[int]) -> list[_Overpaid]:
    """The parts of payments that the `decided` entries made needless, less what those add."""
    decision = [entry for entry in entries if entry.id in decided]
    if not decision:
        return []
    # The account without the decision, and without any later correction.
    before = replay(
        (
            entry
            for entry in entries
            if entry.id not in decided
            and not (entry.kind == Entry.Kind.CORRECTION and entry.id > min(decided))
        ),
        max(entry.day for entry in decision),
    )
    parts: list[_Overpaid] = []
    taken: dict[int, Decimal] = {}
    for correction in (entry for entry in decision if entry.amends and entry.amount < 0):
        family = [debt for debt in before.debts if debt.entry.original == correction.original]
        # What the invoice's own earlier correction covered was never paid.
        covers = [c for d in family for c in d.covers if c.source.original != correction.original]
        paid = sorted((cover.day, correction.id, cover.amount) for cover in covers)
        # A lowering comes off the unpaid part first, then off the latest payments.
        was_owed = total_left(family) + sum(cover.amount for cover in covers)
        was_owed -= taken.get(correction.original, NOTHING)
        parts += _between(paid, was_owed + correction.amount, was_owed)
        taken[correction.original] = taken.get(correction.original, NOTHING) - correction.amount
    added = sum((entry.amount for entry in decision if entry.amount > 0), NOTHING)
    total = sum((amount for _day, _entry, amount in parts), NOTHING)
    return list(_between(sorted(parts), NOTHING, total - added))


def _between(parts: list[_Overpaid], low: Decimal, high: Decimal) -> Iterator[_Overpaid]:
    """The slices of `parts` that fall between `low` and `high` on their running total."""
    reached = NOTHING
    for day, entry, amount in parts:
        share = min(reached + amount, high) - max(reached, low)
        if share > 0:
            yield day, entry, share
        reached += amount
