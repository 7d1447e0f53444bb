from collections import Counter
from decimal import Decimal as D
from uuid import uuid4

import pytest

from billing.common.refusal import Refusal
from billing.ledger.models import Entry
from billing.ledger.operations import post, reversal_of
from billing.payments import notes, refunds
from billing.payments.booking import Share, record_cash, set_aside
from billing.payments.models import PaymentSettings
from billing.payments.overpayments import credit_interest
from billing.payments.queries import amount_due
from billing.reports import ageing, journal
from tests import builders
from tests.builders import day
from tests.payments.bank import PAYERS, balance, load, mt940, operation, own
from tests.payments.helpers import customer, entry, invoice, pay

pytestmark = pytest.mark.django_db
TODAY = day("2025-06-02")


@pytest.fixture
def overpaid():
    owner = customer()
    load(mt940(operation("2025-05-05", 100, "woda", paid_into=own(owner))))
    return owner


def test_a_requested_refund_is_kept_from_the_next_bill_and_listed_until_paid(overpaid):
    request = refunds.request_refund(overpaid, D(60), f"PL {PAYERS}", TODAY)
    invoice(overpaid, TODAY, 100)
    assert amount_due(overpaid, TODAY).amount == 68
    assert refunds.waiting().get().familiar
    _header, row = refunds.transfer_rows(TODAY)
    assert row[2:] == [
        "27 1140 2004 0000 3002 0135 5387",
        60,
        "Zwrot nadpłaty, nr odbiorcy 1001",
        day("2025-06-16"),
    ]
    refunds.mark_paid(request, TODAY, TODAY)
    assert (refunds.waiting().count(), balance(overpaid)) == (0, 68)
    with pytest.raises(Refusal, match="załatwiony"):
        refunds.cancel(request, "pomyłka", TODAY)


def test_no_more_than_the_overpayment_is_refunded_and_only_to_a_real_account(overpaid):
    refunds.request_refund(overpaid, D(60), PAYERS, TODAY)
    for amount, account, field in (
        ("40.01", PAYERS, "amount"),
        ("0", PAYERS, "amount"),
        ("1", f"00{PAYERS[2:]}", "account"),
        ("1", own(overpaid), "account"),
    ):
        with pytest.raises(Refusal) as refusal:
            refunds.request_refund(overpaid, D(amount), account, TODAY)
        assert refusal.value.field == field
    assert balance(overpaid) == -40


def test_a_refund_whose_money_was_taken_back_leaves_the_list_and_can_be_cancelled(overpaid):
    request = refunds.request_refund(overpaid, D(100), PAYERS, TODAY)
    post([reversal_of(Entry.objects.get(kind="payment"), TODAY, "")])
    assert (refunds.uncovered(TODAY), len(list(refunds.transfer_rows(TODAY)))) == ({request.pk}, 1)
    refunds.cancel(request, "bank wycofał wpłatę", TODAY)
    assert balance(overpaid) == 0


def test_debts_are_aged_by_days_past_their_due_dates(overpaid):
    owner = customer()
    for due, amount in (
        ("2025-06-02", 1),
        ("2025-05-03", 2),
        ("2025-05-02", 4),
        ("2024-06-01", 16),
    ):
        entry(owner, "invoice", "2024-01-01", amount, due=day(due))
    entry(owner, "interest", "2025-01-01", 32, due=day("2025-01-15"))
    pay(owner, "2025-01-02", 8)
    (debt,) = ageing.aged_debts(TODAY)
    assert debt.amounts == (1, 2, 4, 0, 0, 8, 32, 47)
    assert len(debt.amounts) == len(ageing.headings())


def test_the_journal_balances_and_agrees_with_the_ledger():
    home, overpaid = builders.billed_household(), customer()
    load(mt940(operation("2025-05-05", 100, "woda", paid_into=own(overpaid))))
    owner, bill = home.customer, home.invoices.get()
    PaymentSettings.objects.update(note_threshold=0)
    entry(overpaid, "opening", "2025-04-30", 7)
    record_cash(Share(owner, D(400)), day("2025-05-29"), TODAY, uuid4())
    set_aside(record_cash(Share(owner, D(5)), TODAY, TODAY, uuid4()), "pomyłka")
    notes.issue_note(owner, TODAY)
    other = invoice(overpaid, "2025-05-12", 50)
    credit_interest([invoice(overpaid, TODAY, 0, corrects=other)], TODAY)
    refunds.request_refund(overpaid, D(20), PAYERS, TODAY)

    _header, *rows = journal.journal_rows(day("2025-05-01"), TODAY)
    accounts = Counter()
    for *_head, debit, credit, amount, _entered in rows:
        assert amount > 0
        accounts.update({debit: amount})
        accounts.subtract({credit: amount})
    water = sum(line.net for line in bill.lines.all() if line.service == "water")
    assert accounts == {
        # 356.72 − 100 − 400 + 1.05 − 0.33 + 20
        "201": D("-122.56"),
        "701": -water,
        "702": water - D("330.30"),
        "221": D("-26.42"),
        "131": 100,
        "101": 400,
        "249": -20,
        # 356.72 × 10.75% × 10 ÷ 365 = 1.0506, and 54 × 10.75% × 21 ÷ 365 = 0.3340
        "750": D("-1.05"),
        "751": D("0.33"),
    }
    summary = journal.summary(day("2025-05-01"), TODAY)
    assert (summary.opening, summary.closing) == (7, 7 + accounts["201"])
    assert sum(total for _label, _count, total in summary.kinds) == accounts["201"]
