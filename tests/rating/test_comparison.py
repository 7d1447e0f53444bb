from datetime import date
from decimal import Decimal

from hypothesis import given
from hypothesis import strategies as st

from billing.invoicing.explanation import charges
from billing.rating.comparison import Cause, Priced, compare
from billing.rating.days import Days
from billing.rating.results import Item, Line, Why
from billing.rating.rounding import round_money
from tariffs.criteria import Service

SOME_DAYS = Days(date(2025, 1, 1), date(2025, 1, 31))


def line(item, quantity, price, service=Service.WATER):
    quantity, price = Decimal(quantity), Decimal(price)
    net = round_money(quantity * price)
    return Line(service, Item(item), "G", SOME_DAYS, quantity, price, net, Why.METERS)


def bill(m3, price, fee=10, days=60, vat=8):
    return Priced([line("usage", m3, price), line("fee", 1, fee)], Decimal(vat), days)


def parts(before, after):
    return {str(cause): str(amount) for cause, amount in compare(before, after).items()}


lines = st.builds(
    line,
    st.sampled_from(Item),
    st.decimals(-50, 5000, places=3),
    st.decimals(0, 40, places=2),
    st.sampled_from(Service),
)
bills = st.builds(
    Priced,
    st.lists(lines, max_size=8),
    st.sampled_from([0, 8, 23]).map(Decimal),
    st.integers(1, 400),
)


@given(bills, bills)
def test_the_parts_add_up_to_the_difference_and_rounding_hides_nothing(before, after):
    found = compare(before, after)
    assert sum(found.values()) == after.gross - before.gross
    assert all(amount == round(amount, 2) for amount in found.values())
    # Half a grosz, with VAT, for each of 16 lines, 8 parts and 2 totals.
    assert abs(found.get(Cause.ROUNDING, 0)) <= Decimal("0.16")


@given(bills)
def test_a_bill_does_not_differ_from_itself(one):
    assert compare(one, one) == {}


@given(bills)
def test_the_lines_shares_of_vat_add_up_to_the_invoices(one):
    assert sum(charge.gross for charge in charges(one.lines, one.vat_percent)) == one.gross


def test_each_cause_gets_its_own_amount():
    # 30 more days at 0.2 m³ are 6 m³ × 5 zł; 2 m³ more × 5 zł; 20 m³ × 1 zł; 5 zł of fee.
    assert parts(bill(12, 5), bill(20, 6, fee=15, days=90)) == {
        "length": "32.40",
        "use": "10.80",
        "price": "21.60",
        "fee": "5.40",
    }


def test_rounded_lines_are_not_taken_for_a_change_of_price():
    assert "price" not in parts(bill("0.333", "7.23"), bill("901.777", "7.23"))


def test_use_after_a_bill_without_any_is_not_a_change_of_price():
    assert parts(bill(0, 5), bill(10, 5)) == {"use": "54.00"}


def test_a_new_vat_rate_is_a_part_of_its_own():
    assert parts(bill(18, 5), bill(18, 5, vat=23)) == {"vat": "15.00"}
