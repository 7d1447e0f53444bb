from collections import Counter
from datetime import date, timedelta
from decimal import Decimal as D

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from billing.ledger.allocation import Movement, replay
from billing.ledger.models import Entry
from billing.ledger.operations import post, reversal_of
from billing.ledger.queries import account, balances, debtors
from billing.payments.interest import accruals
from tests.builders import day
from tests.payments.helpers import customer, entry, invoice, pay

START = date(2025, 1, 1)
RATES = [(START, D("11.25")), (START + timedelta(days=40), D("10.75"))]
KINDS = ["invoice", "correction", "payment", "payment", "reversal", "refund", "opening", "interest"]
STEPS = st.lists(
    st.tuples(
        st.sampled_from(KINDS), st.integers(0, 90), st.integers(-9000, 30000), st.integers(0, 50)
    ),
    max_size=25,
)


def history(steps):
    """Movements of every kind, entered in any order of their days."""
    made = []
    for pk, (kind, offset, grosze, pick) in enumerate(steps, 1):
        when, amount = START + timedelta(days=offset), D(grosze) / 100
        undone = {m.amends for m in made if m.kind == "reversal"}
        wanted = ("payment", "refund") if kind == "reversal" else ("invoice",)
        targets = [m for m in made if m.kind in wanted and m.id not in undone]
        target = targets[pick % len(targets)] if targets else None
        if kind == "payment":
            named = (target.id,) if target and pick % 2 else ()
            made.append(Movement(pk, kind, when, -abs(amount), named=named))
        elif kind == "refund":
            made.append(Movement(pk, kind, when, abs(amount)))
        elif kind not in ("reversal", "correction"):
            made.append(Movement(pk, kind, when, amount, when + timedelta(days=14)))
        elif target:
            when = max(when, target.day)
            amount = -target.amount if kind == "reversal" else amount - 100
            due = when + timedelta(days=14) if kind == "correction" else None
            made.append(Movement(pk, kind, when, amount, due, amends=target.id))
    return made


@settings(max_examples=100)
@given(STEPS, st.integers(0, 120))
def test_the_balance_is_the_sum_of_the_entries_and_nothing_is_over_allocated(steps, offset):
    made, on = history(steps), START + timedelta(days=offset)
    found = replay(made, on)
    total = sum(m.amount for m in made if m.day <= on)
    assert found.balance + found.interest_balance == total
    if not any(m.kind == "interest" for m in made):
        assert found.balance == total
    used = Counter()
    for debt in found.debts:
        assert 0 <= debt.left <= debt.amount <= debt.entry.amount
        assert sum(cover.amount for cover in debt.covers) == debt.paid
        for cover in debt.covers:
            assert cover.amount > 0
            assert cover.day == max(cover.source.day, debt.entry.day)
            used[cover.source.id] += cover.amount
    for credit in found.credits:
        assert 0 <= credit.left == credit.amount - used.pop(credit.entry.id, 0)
        assert credit.amount <= -credit.entry.amount
    assert not used
    assert not (found.unpaid and found.surplus)


@given(STEPS, st.integers(0, 90), st.integers(1, 30000))
def test_a_payment_and_its_reversal_leave_no_trace(steps, offset, grosze):
    made, on = history(steps), START + timedelta(days=120)
    paid = Movement(98, "payment", START + timedelta(days=offset), D(-grosze) / 100)
    undone = Movement(99, "reversal", on, -paid.amount, amends=98)
    assert replay([undone, *made, paid], on) == replay(made[::-1], on)


@given(STEPS)
def test_interest_equals_a_count_made_day_by_day(steps):
    made = [m for m in history(steps) if m.kind in ("invoice", "payment")]
    on, counted = START + timedelta(days=100), Counter()
    for today in (START + timedelta(days=n) for n in range(1, 101)):
        percent = [rate for since, rate in RATES if since <= today][-1]
        for debt in replay(made, today - timedelta(days=1)).unpaid:
            counted[debt.entry.id] += debt.left * percent if debt.due < today else 0
    expected = {
        pk: (n / 36500).quantize(D("0.01"), "ROUND_HALF_UP") for pk, n in counted.items() if n
    }
    assert {a.debt.entry.id: a.amount for a in accruals(replay(made, on), RATES)} == expected


def lefts(owner, on):
    return {debt.entry.reference: debt.left for debt in account(owner.pk, day(on)).unpaid}


@pytest.mark.django_db
def test_a_payment_goes_to_its_invoice_then_to_the_oldest_and_then_to_later_ones():
    owner = customer()
    entry(owner, "opening", "2024-12-31", 50, reference="BO")
    first, second = invoice(owner, "2025-01-10", 100), invoice(owner, "2025-02-10", 100)
    pay(owner, "2025-02-12", 128, second)
    assert lefts(owner, "2025-02-12") == {"BO": 30, first.number: 108}
    assert debtors(day("2025-02-12")) == [owner.pk]
    pay(owner, "2025-02-13", 150)
    assert (lefts(owner, "2025-02-13"), debtors(day("2025-02-13"))) == ({}, [])
    third = invoice(owner, "2025-03-10", 100)
    assert lefts(owner, "2025-03-10") == {third.number: 96}


@pytest.mark.django_db
def test_a_lowering_comes_off_its_own_invoice_and_principal_goes_before_interest():
    owner = customer()
    first, second = invoice(owner, "2025-01-10", 100), invoice(owner, "2025-02-10", 100)
    entry(owner, "interest", "2025-01-11", 5, due=day("2025-01-12"), reference="NO")
    invoice(owner, "2025-02-11", 50, corrects=second)
    assert lefts(owner, "2025-02-11") == {"NO": 5, first.number: 108, second.number: 54}
    paid = pay(owner, "2025-02-12", 164)
    assert lefts(owner, "2025-02-12") == {"NO": 3}
    assert balances([owner.pk], day("2025-02-12")) == {owner.pk: 0}
    post([reversal_of(paid, day("2025-02-13"), "")])
    assert balances([owner.pk], day("2025-02-13")) == {owner.pk: 162}
    assert sum(Entry.objects.values_list("amount", flat=True)) == 167
