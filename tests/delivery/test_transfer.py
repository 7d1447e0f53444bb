from decimal import Decimal
from types import SimpleNamespace

import pytest

from billing.delivery.transfer import Transfer, amounts_to_pay

ACCOUNT = "61109010140000071219812874"


def payload(amount="1", name="Wodociągi", title="FV/1"):
    return Transfer(name, "9990000008", ACCOUNT, Decimal(amount), title).payload


@pytest.mark.parametrize(
    ("amount", "grosze"), [("0.01", "000001"), ("356.7", "035670"), ("12345.67", "1234567")]
)
def test_the_amount_is_in_grosze_and_at_least_six_digits(amount, grosze):
    assert payload(amount) == f"9990000008|PL|{ACCOUNT}|{grosze}|Wodociągi|FV/1|||"


def test_name_and_title_are_cut_and_cannot_add_fields():
    fields = payload(name='"Woda|Ścieki"\nspółka z o.o.', title="x" * 40).split("|")
    assert fields[4:] == ["Woda Ścieki spółka z", "x" * 32, "", "", ""]


def test_there_is_no_code_for_a_credit():
    with pytest.raises(ValueError, match="above zero"):
        payload("-5")


@pytest.mark.parametrize(
    ("balance", "totals", "asked"),
    [
        (0, [60, 70], [60, 70]),
        (500, [60, 70], [60, 70]),
        (-100, [60, 70], [0, 30]),
        (0, [50, -80], [0, 0]),
        (0, [50, -20, 40], [30, 0, 40]),
        (300, [-80, 50], [0, 50]),
    ],
)
def test_invoices_issued_together_never_ask_for_more_than_is_owed(balance, totals, asked):
    invoices = []
    for gross in totals:
        balance += gross
        invoices.append(SimpleNamespace(customer_id=1, gross=gross, balance_after=balance))
    assert amounts_to_pay(invoices) == asked
