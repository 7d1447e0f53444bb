from dataclasses import replace
from datetime import date
from decimal import Decimal

import pytest

from billing.rating.dials import advance
from billing.rating.due_dates import due_date
from billing.rating.inputs import Rules
from billing.rating.periods import period_of
from billing.rating.rounding import round_money
from tests.builders import day
from tests.rating import plain


def test_months_count_from_the_cycle_start_and_are_clamped():
    data = plain.contract([], date(2025, 1, 31), cycle_start=date(2025, 1, 31), cycle_months=3)
    starts = [month.first for month in period_of(data, date(2025, 3, 1)).months]
    assert starts == [date(2025, 1, 31), date(2025, 2, 28), date(2025, 3, 31)]


def test_after_a_change_of_cycle_months_count_from_the_change():
    data = plain.contract([], cycle_months=2)
    changed = replace(data.facts[0], valid_from=date(2024, 3, 1), cycle_months=3)
    data = replace(data, facts=(*data.facts, changed))
    assert period_of(data, date(2024, 2, 29)).uncut == (date(2024, 1, 1), date(2024, 2, 29))
    assert period_of(data, date(2024, 6, 1)).uncut == (date(2024, 6, 1), date(2024, 8, 31))


@pytest.mark.parametrize(
    ("issued", "delivery", "due"),
    [
        ("2025-04-01", "electronic", "2025-04-15"),
        ("2025-04-01", "paper", "2025-04-18"),
        ("2025-04-02", "paper", "2025-04-22"),  # Easter weekend, then Easter Monday
        ("2024-12-10", "electronic", "2024-12-24"),
        ("2025-12-10", "electronic", "2025-12-29"),  # Christmas Eve is a holiday from 2025
    ],
)
def test_the_due_date_moves_to_a_working_day(issued, delivery, due):
    assert due_date(day(issued), delivery, Rules()) == day(due)


@pytest.mark.parametrize(
    ("before", "after", "passed"),
    [(9000, 999, 1999), (8999, 3, None), (9994, 1000, None), (9994, 3, 9), (5, 5, 0)],
)
def test_a_rollover_runs_from_the_top_tenth_to_the_bottom_tenth(before, after, passed):
    assert advance(Decimal(before), Decimal(after), 4) == passed


def test_half_a_grosz_rounds_away_from_zero_and_zero_has_no_sign():
    rounded = [str(round_money(Decimal(x))) for x in ("0.125", "-0.125", "-0.004")]
    assert rounded == ["0.13", "-0.13", "0.00"]
