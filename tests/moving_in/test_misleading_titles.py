"""A title names Piotr's invoice, and something else about the payment says it is Anna's."""

from decimal import Decimal as D

import pytest

from billing.ledger.opening import set_opening_balance
from billing.payments.booking import Share, assign, match_queue
from billing.payments.models import Payment
from billing.payments.suggestions import suggestions
from tests.builders import day
from tests.moving_in.helpers import bring, pay
from tests.payments.bank import PAYERS, own
from tests.payments.helpers import customer, invoice

pytestmark = pytest.mark.django_db
TODAY = day("2025-06-16")
TITLE = "FV/2025/000001"
PIOTRS = ("1002", TITLE)


@pytest.fixture
def anna(db):
    """Piotr owes 108 zł on the invoice in the title. Anna owes nothing yet."""
    anna = customer(name="Anna Żółkiewska")
    invoice(customer(name="Piotr Wodnik"), "2025-05-02", 100)
    return anna


@pytest.mark.parametrize(
    ("amount", "payer"),
    [(250, "ZOLKIEWSKA ANNA UL. DLUGA 5"), (250, ""), (250, "JAN OBCY"), (108, "Anna Żółkiewska")],
)
def test_an_opening_balance_paid_under_an_old_number_is_queued(anna, amount, payer):
    set_opening_balance(anna.contracts.get(), D(250), TODAY, "Saldo")
    assert pay(TITLE, amount, payer) is None
    assert match_queue(TODAY) == 0
    assert anna in [one.customer for one in suggestions(Payment.objects.get(), TODAY)]


def test_another_customers_name_or_unpaid_amount_queues_it(anna):
    assert pay(TITLE, 30, "Anna Żółkiewska") is None
    invoice(anna, "2025-05-02", 50)
    bring("1001,S/1,2025-03-03,2025-03-17,77.70")
    assert [pay(TITLE, amount) for amount in (54, "77,70")] == [None, None]


def test_an_account_that_pays_for_someone_else_queues_it_until_staff_say_otherwise(anna):
    invoice(anna, "2025-05-02", 50)
    pay("nr odbiorcy 1001", 4, payer_account=PAYERS)
    assert pay(TITLE, 30, payer_account=PAYERS) is None
    piotr = type(anna).objects.get(number="1002")
    assign(Payment.objects.latest("pk"), [Share(piotr, D(30))], TODAY)
    assert pay(TITLE, 31, payer_account=PAYERS) == PIOTRS


def test_money_that_came_before_the_invoice_was_issued_meant_another(anna):
    assert pay(TITLE, 30, on="2025-04-20") is None


def test_a_payment_into_anothers_account_is_queued_if_all_else_says_so(anna):
    assert pay(TITLE, 108, "Piotr Wodnik", account=own(anna)) is None


def test_names_that_differ_only_in_a_number_are_told_apart(anna):
    one, _other = (customer(name=f"Wspólnota Mieszkaniowa Polna {n}") for n in (3, 5))
    number = invoice(one, "2025-05-02", 500).number
    assert pay(number, 30, "WSPOLNOTA MIESZKANIOWA POLNA 5") is None
    assert pay(number, 31, "WSPOLNOTA MIESZKANIOWA POLNA 3") == (one.number, number)


def test_ordinary_payments_are_still_booked(anna):
    invoice(anna, "2025-05-02", 50)
    assert pay(TITLE, 108, "Anna Żółkiewska") == PIOTRS
    assert pay(TITLE, 54, "WODNIK PIOTR") == PIOTRS
    assert pay(TITLE, 30, "Maria Wodnik") == PIOTRS
