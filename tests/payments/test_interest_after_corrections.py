"""Interest on an amount that stays owed stays. At 10%, 365 zł bears 10 grosz a day."""

from datetime import date, timedelta
from decimal import Decimal

import pytest

from billing.ledger.allocation import Movement, replay
from billing.payments.interest import unpaid_interest

START, RATES = date(2025, 1, 1), [(date(2020, 1, 1), Decimal(10))]
JANUARY, FEBRUARY = 1, 2


def interest(on, *later):
    """Two invoices of 730 zł, due on days 14 and 44, then (day, amount, invoice) corrections.

    One with no invoice is a payment, and a fourth value is another contract.
    """
    movements = []
    for key, (number, amount, amends, *contract) in enumerate(
        [(0, 730, None), (30, 730, None), *later], 1
    ):
        day, kind = START + timedelta(number), "invoice" if amount > 0 else "payment"
        due, kind = day + timedelta(14), "correction" if amends else kind
        contract = contract[0] if contract else 1
        movements.append(Movement(key, kind, day, Decimal(amount), due, "", amends, (), contract))
    account = replay(movements, START + timedelta(on))
    assert account.balance == sum(one.amount for one in movements)
    return unpaid_interest(account, RATES)


# On day 200, untouched: 186 and 156 days at 20 grosz.
UNTOUCHED = Decimal("68.40")


@pytest.mark.parametrize(
    ("later", "change"),
    [
        ([(100, 0, JANUARY)], "0"),
        ([(100, -365, JANUARY)], "-18.60"),
        ([(100, 365, JANUARY)], "8.60"),
        ([(100, 365, JANUARY), (150, -365, JANUARY)], "0"),
        ([(100, 365, JANUARY), (100, -365, JANUARY)], "0"),
        ([(100, -730, JANUARY), (100, 730, JANUARY)], "0"),
        # Nothing from day 101 to day 134, when the second correction is due.
        ([(100, -365, JANUARY), (120, 365, JANUARY)], "-3.40"),
        ([(100, -365, JANUARY), (120, 365, JANUARY), (150, -365, JANUARY)], "-18.60"),
        # Moved to an earlier invoice, it is still owed only from the day it was asked for.
        ([(100, 365, JANUARY), (100, -365, FEBRUARY)], "0"),
        ([(100, -365, JANUARY), (100, 365, FEBRUARY)], "-3.00"),
        ([(100, 730, JANUARY), (100, -365, FEBRUARY)], "8.60"),
        (
            [
                (100, 365, JANUARY),
                (100, -365, FEBRUARY),
                (120, -365, JANUARY),
                (120, 365, FEBRUARY),
            ],
            "0",
        ),
        ([(100, -365, JANUARY), (100, 365, FEBRUARY, 2)], "-10.00"),
    ],
)
def test_corrections_of_unpaid_invoices(later, change):
    assert interest(200, *later) == UNTOUCHED + Decimal(change)


@pytest.mark.parametrize(
    "later",
    [
        [(100, 365, JANUARY), (100, -365, FEBRUARY)],
        [(100, -365, JANUARY), (100, 365, FEBRUARY)],
        [(100, -365, JANUARY), (120, 365, JANUARY)],
    ],
)
def test_who_paid_on_time_owes_no_interest_after_corrections_that_cancel_out(later):
    assert interest(200, (14, -730, None), (44, -730, None), *later) == 0


def test_what_was_taken_off_is_not_overdue_until_it_is_asked_for_again():
    later = [(100, -730, JANUARY), (100, -730, FEBRUARY), (120, 730, JANUARY)]
    assert interest(134, *later) == interest(121, *later) == Decimal("17.20")
