from decimal import Decimal as D
from uuid import uuid4

import pytest

from billing.common.refusal import Refusal
from billing.ledger.models import Entry
from billing.payments.booking import Share, assign, match_queue, record_cash, set_aside
from billing.payments.interest import accrued
from billing.payments.models import Payment
from billing.payments.queries import invoice_states
from billing.payments.suggestions import suggestions
from tests.builders import day
from tests.payments.bank import balance, load, mt940, operation, own
from tests.payments.helpers import customer, invoice

pytestmark = pytest.mark.django_db
TODAY = day("2025-06-30")


@pytest.fixture
def anna():
    """Customer 1001, who owes 108 zł on FV/2025/000001."""
    owner = customer(name="Anna Żółkiewska")
    invoice(owner, "2025-05-02", 100)
    return owner


@pytest.fixture
def piotr(anna):
    """Customer 1002, who owes 216 zł on FV/2025/000002."""
    owner = customer(name="Piotr Wodnik")
    invoice(owner, "2025-05-02", 200)
    return owner


def arrive(title, amount=50, **more):
    assert load(mt940(operation("2025-05-05", amount, title, **more))).new == 1
    return Payment.objects.latest("pk")


def whose(payment):
    return [booking.entry.customer.number for booking in payment.bookings.all()]


def test_a_number_is_found_however_it_is_spaced(anna, piotr):
    titles = [
        "FV/2025/000001",
        "zapłata fv 2025 000001 za maj",
        "F V / 20 25 / 00 00 01",
        "fakturaFV2025000001",
        "FV-2025-000001 356,72 zł",
        "opłata za wodę faktura FV/2025/000001.",
        "FV/2025/000001 KSeF 9990000008-20250502-0100001AF629-AF",
        "nr odbiorcy 1001",
        "NR KLIENTA: 10 01",
        "woda odbior ca nr 001001 05/2025",
        "opłata za wodę 1001",
        f"na konto {own(anna)[:10]} {own(anna)[10:]}",
    ]
    found = {title: whose(arrive(title, n + 1)) for n, title in enumerate(titles)}
    assert found == {title: ["1001"] for title in titles}


def test_what_is_unsure_is_never_guessed(anna, piotr):
    customer(number="2025")
    customer(number="10")
    titles = [
        "za wodę",
        "woda 2025",
        "woda 10/2025",
        "FV/2025/000999",
        "FV/2025/0000019",
        "FV/2025/1",
        "faktura 1001",
        "stan licznika 1001",
        "FV/2025/000001 i FV/2025/000002",
        "FV/2025/000001 nr odbiorcy 1002",
        "klient 10 01",
        "odbiorca 1001,50 zł",
        f"na konto 00{own(anna)[2:]}",
    ]
    found = {title: whose(arrive(title)) for title in titles}
    assert found == {title: [] for title in titles}


def test_a_loose_number_counts_when_the_amount_or_the_name_agrees(anna, piotr):
    assert whose(arrive("FV 2025/2", 216)) == ["1002"]
    assert whose(arrive("rachunek 1001 maj", 108)) == ["1001"]
    assert whose(arrive("rachunek 1001 maj", 5, payer="ZOLKIEWSKA ANNA UL. DLUGA")) == ["1001"]


def test_the_customers_own_account_outranks_the_title(anna, piotr):
    payment = arrive("FV/2025/000002", paid_into=own(anna))
    assert whose(payment) == ["1001"]
    assert payment.bookings.get().entry.named == []


def test_the_queue_suggests_by_name_amount_and_earlier_payments(anna, piotr):
    payment = arrive("za wodę", 216, payer="ANNA ZOLKIEWSKA")
    found = {one.customer: one.reasons for one in suggestions(payment, TODAY)}
    assert found == {
        anna: ("zgadza się nazwa wpłacającego",),
        piotr: ("niezapłacona faktura FV/2025/000002 jest na tę kwotę",),
    }
    assign(payment, [Share(piotr, D(216))], TODAY)
    (again,) = suggestions(arrive("woda", 3, payer="X"), TODAY)
    assert (again.customer, again.reasons) == (
        piotr,
        ("wcześniejsze wpłaty z tego samego rachunku",),
    )


def test_the_queue_can_be_matched_again_once_the_customer_exists(anna):
    payment = arrive("nr odbiorcy 7777")
    customer(number="7777")
    assert (match_queue(TODAY), match_queue(TODAY), whose(payment)) == (1, 0, ["7777"])


def test_splitting_and_moving_add_entries_and_keep_the_day_of_payment(anna, piotr):
    payment = arrive("FV/2025/000001", 324)
    shares = [Share(anna, D(108)), Share(piotr, D(216), "fv 2025/2")]
    assign(payment, shares, TODAY)
    assign(payment, shares, TODAY)
    assert (balance(anna, "2025-05-05"), balance(piotr, "2025-05-05")) == (0, 0)
    assert accrued([anna.pk, piotr.pk], TODAY) == {anna.pk: 0, piotr.pk: 0}
    entries = Entry.objects.exclude(kind="invoice").order_by("pk")
    assert [(e.kind, e.amount) for e in entries] == [
        ("payment", -324),
        ("reversal", 324),
        ("payment", -108),
        ("payment", -216),
    ]
    set_aside(payment, "dotacja")
    assert (balance(anna), balance(piotr)) == (108, 216)


@pytest.mark.parametrize(
    ("amounts", "number", "message"),
    [
        ([20, 29], "", "49,00"),
        ([60, -10], "", "od zera"),
        ([50], "FV/2025/000002", "nie ma faktury"),
    ],
)
def test_shares_that_do_not_fit_are_refused_whole(anna, piotr, amounts, number, message):
    payment = arrive("FV/2025/000001")
    with pytest.raises(Refusal, match=message):
        assign(payment, [Share(anna, D(amount), number) for amount in amounts], TODAY)
    assert balance(anna) == 58


def test_cash_gets_a_receipt_number_and_a_form_sent_twice_books_once(anna):
    newer, token = invoice(anna, "2025-06-02", 10), uuid4()
    share = Share(anna, D("10.80"), newer.number)
    receipts = [record_cash(share, TODAY, TODAY, one).reference for one in (token, token, uuid4())]
    assert receipts == ["KP/2025/000001", "KP/2025/000001", "KP/2025/000002"]
    assert invoice_states([newer], TODAY)[newer.pk].status == "paid"
    assert balance(anna) == D("97.20")
    with pytest.raises(Refusal, match="przyszłej"):
        record_cash(share, day("2025-07-01"), TODAY, uuid4())
