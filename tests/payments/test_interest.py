"""Every expected figure is worked by hand in the comment above it."""

from decimal import Decimal as D

import pytest

from billing.ledger.models import Entry
from billing.ledger.queries import balances
from billing.payments.interest import accrued
from billing.payments.overpayments import credit_interest, working_of
from billing.payments.queries import amount_due, invoice_states
from tests.builders import day
from tests.payments.helpers import customer, entry, invoice, pay

pytestmark = pytest.mark.django_db


def interest(owner, on):
    return accrued([owner.pk], day(on))[owner.pk]


def balance(owner, on):
    return balances([owner.pk], day(on))[owner.pk]


def test_interest_follows_a_rate_change_and_a_part_payment():
    owner = customer()
    bill = invoice(owner, "2025-04-14", 1000)
    assert (bill.gross, bill.due) == (1080, day("2025-04-28"))
    pay(owner, "2025-05-20", 500)
    pay(owner, "2025-07-10", 580)
    assert interest(owner, "2025-04-28") == 0
    # 1080 × 11.25% × 1 ÷ 365 = 0.3329
    assert interest(owner, "2025-04-29") == D("0.33")
    # 1080 × (11.25% × 9 + 10.75% × 13) ÷ 365 = 7.1310, the day of payment included
    assert interest(owner, "2025-05-20") == D("7.13")
    # 7.1310 + 580 × (10.75% × 43 + 10.50% × 8) ÷ 365 = 7.1310 + 8.6801
    assert interest(owner, "2025-07-10") == interest(owner, "2026-01-01") == D("15.81")


def test_interest_is_rounded_once_for_each_invoice():
    owner = customer()
    invoice(owner, "2025-04-14", 12.5)
    invoice(owner, "2025-04-14", 12.5)
    # 13.50 × 11.25% ÷ 365 = 0.00416 a day: nothing on either after one day, though 0.0083 in all
    assert interest(owner, "2025-04-29") == 0
    pay(owner, "2025-04-29", "0.01")
    # Two days make 0.0083 on each, also where a payment parts them into two spans.
    assert interest(owner, "2025-04-30") == D("0.02")


@pytest.mark.parametrize(
    ("details", "expected"),
    [
        # 1080 × 15.75% × 5 ÷ 365 = 2.3301, and at 11.25% 1.6644
        ({"nip": "9990000008"}, "2.33"),
        ({"nip": "9990000008", "commercial_interest": False}, "1.66"),
        ({"commercial_interest": True}, "2.33"),
    ],
)
def test_a_nip_brings_the_commercial_rate_unless_staff_say_otherwise(details, expected):
    owner = customer(**details)
    invoice(owner, "2025-04-14", 1000)
    assert interest(owner, "2025-05-03") == D(expected)


def test_a_lowering_leaves_no_interest_on_what_was_never_owed():
    owner = customer()
    bill = invoice(owner, "2025-04-14", 1000)
    invoice(owner, "2025-05-03", 500, corrects=bill)
    # 1080 × 11.25% × 4 ÷ 365 = 1.3315, then 540 × 11.25% × 5 ÷ 365 = 0.8322
    assert interest(owner, "2025-05-02") == D("1.33")
    assert interest(owner, "2025-05-03") == D("0.83")


def test_a_raising_correction_bears_interest_only_after_its_own_due_date():
    owner = customer()
    bill = invoice(owner, "2025-04-14", 1000)
    pay(owner, "2025-04-20", 1080)
    invoice(owner, "2025-05-12", 2000, corrects=bill)
    assert interest(owner, "2025-05-26") == 0
    # 1080 × 10.75% × 10 ÷ 365 = 3.1808
    assert interest(owner, "2025-06-05") == D("3.18")


def test_the_balance_leaves_interest_out_also_once_a_note_is_paid():
    owner = customer()
    invoice(owner, "2025-04-14", 1000)
    pay(owner, "2025-05-03", 1080)
    entry(owner, "interest", "2025-05-05", "1.66", due=day("2025-05-19"))
    assert (balance(owner, "2025-05-05"), interest(owner, "2025-05-05")) == (0, D("1.66"))
    assert amount_due(owner, day("2025-05-05")).amount == D("1.66")
    pay(owner, "2025-05-06", "1.66")
    assert (balance(owner, "2025-05-06"), interest(owner, "2025-05-06")) == (0, 0)
    assert invoice(owner, "2025-06-02", 100).balance_before == 0
    assert balance(owner, "2025-06-02") == 108


def test_a_bill_is_to_pay_then_part_paid_then_overdue_then_paid():
    owner = customer()
    bill = invoice(owner, "2025-04-14", 100)
    pay(owner, "2025-04-20", 8)
    pay(owner, "2025-05-02", 110)
    states = [
        invoice_states([bill], day(on))[bill.pk]
        for on in ("2025-04-19", "2025-04-28", "2025-04-29", "2025-05-02")
    ]
    assert [(s.status, s.left) for s in states] == [
        ("unpaid", 108),
        ("part_paid", 100),
        ("overdue", 100),
        ("paid", 0),
    ]
    late, settled = (amount_due(owner, day(on)) for on in ("2025-04-29", "2025-05-02"))
    assert (late.amount, late.overdue, late.due) == (100, 100, bill.due)
    assert (settled.amount, settled.credit, settled.due) == (0, 10, None)


def test_an_upheld_complaint_returns_the_overpayment_with_interest_once():
    owner = customer(nip="9990000008")
    first = invoice(owner, "2025-01-10", 1000)
    pay(owner, "2025-01-20", 1080)
    second = invoice(owner, "2025-03-10", 1000)
    pay(owner, "2025-03-20", 1000)
    corrections = [invoice(owner, "2025-05-10", 900, corrects=one) for one in (first, second)]
    # The statutory rate, NIP or not. 108 × (11.25% × 107 + 10.75% × 3) ÷ 365 = 3.6572.
    # Of the second's 108, 80 was never paid: 28 × (11.25% × 48 + 10.75% × 3) ÷ 365 = 0.4390.
    assert credit_interest(corrections, day("2025-05-10")) == D("4.10")
    assert credit_interest(corrections, day("2025-06-10")) == D("4.10")
    assert [e.amount for e in Entry.objects.filter(kind="interest").order_by("pk")] == [
        D("-3.66"),
        D("-0.44"),
    ]
    assert [span.days for span in working_of(corrections[0].returned_interest)] == [107, 3]
    assert balance(owner, "2025-05-10") == -136
    assert amount_due(owner, day("2025-05-10")).credit == D("140.10")


def test_a_complaint_earns_no_interest_on_what_it_only_moves_to_another_bill():
    owner = customer()
    first, second = invoice(owner, "2025-01-10", 1000), invoice(owner, "2025-01-10", 1000)
    pay(owner, "2025-01-20", 2160)
    moved = [
        invoice(owner, "2025-05-10", 900, corrects=first),
        invoice(owner, "2025-05-10", 1100, corrects=second),
    ]
    assert credit_interest(moved, day("2025-05-10")) == 0
    assert not Entry.objects.filter(kind="interest").exists()
