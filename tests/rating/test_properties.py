from dataclasses import replace
from datetime import timedelta
from decimal import ROUND_HALF_UP, Decimal
from fractions import Fraction
from itertools import pairwise

from hypothesis import given
from hypothesis import strategies as st

from billing.common.serial import from_json, to_json
from billing.rating.days import Days
from billing.rating.engine import bill_due, reprice
from billing.rating.inputs import Rules
from billing.rating.periods import period_of
from billing.rating.spreads import evenly, part
from tests.rating import plain
from tests.rating.plain import START, lives, total

VOLUME = ("usage", "provisional", "taken_back")


@given(st.integers(0, 10**8), st.integers(1, 400), st.sets(st.integers(1, 400), max_size=8))
def test_the_parts_of_a_split_volume_add_up(litres, length, cuts):
    volume, days = Decimal(litres) / 1000, Days(START, START + timedelta(days=length - 1))
    parts = [part(evenly(volume, days), p) for p in days.cut(START + timedelta(n) for n in cuts)]
    assert sum(parts) == volume
    assert min(parts) >= 0


@given(lives())
def test_over_a_contracts_life_exactly_what_the_dial_passed_is_billed(life):
    data, runs = life
    bills = plain.run(data, plain.book(), runs)
    for service in ("water", "sewage"):
        assert total(bills, "quantity", service, *VOLUME) == data.meters[0].readings[-1].value


@given(lives())
def test_every_day_is_billed_once_and_in_order(life):
    data, runs = life
    days = [bill.plan.days for bill in plain.run(data, plain.book(), runs)]
    assert (days[0].first, days[-1].last) == data.days
    assert all((after.first - before.last).days == 1 for before, after in pairwise(days))


def share(days, of):
    exact = Fraction(days, of)
    return (Decimal(exact.numerator) / exact.denominator).quantize(Decimal("0.0001"), ROUND_HALF_UP)


@given(lives(), st.sampled_from(["period", "month"]), st.sampled_from(["by-days", "whole"]))
def test_each_fee_is_charged_once(life, fee_per, part_periods):
    data, runs = life
    units = set()
    for offset in range(data.days.length):
        day = data.first_day + timedelta(days=offset)
        period = period_of(data, day)
        units.add(period.uncut if fee_per == "period" else period.month_of(day))
    expected = len(units)
    if part_periods == "by-days":
        first, last = min(units), max(units)
        expected -= share((data.first_day - first.first).days, first.length)
        expected -= 1 - share(Days(last.first, data.last_day).length, last.length)
    bills = plain.run(data, plain.book(fee_per, part_periods=part_periods), runs)
    assert total(bills, "quantity", "water", "fee") == expected


@given(st.lists(st.integers(0, 900_000), min_size=1, max_size=5), st.integers(1, 500))
def test_forecasts_and_settlements_cost_what_billing_the_measured_use_would(uses, monthly):
    ends = [START.replace(year=2024 + n // 4, month=n % 4 * 3 + 1) for n in range(1, len(uses) + 1)]
    readings = [
        (end - timedelta(days=1), Decimal(sum(uses[: n + 1])) / 1000) for n, end in enumerate(ends)
    ]
    runs = [START + timedelta(days=n) for n in range(0, (ends[-1] - START).days, 9)] + ends[-1:]
    direct, forecast = (
        plain.run(
            plain.contract(readings, cycle_months=3, forecast=on, monthly_m3=Decimal(monthly)),
            plain.book("period"),
            runs,
        )
        for on in (False, True)
    )
    assert len(forecast) == 3 * len(direct)
    assert sum(bill.net for bill in forecast) == sum(bill.net for bill in direct)


@given(lives())
def test_a_second_run_bills_nothing(life):
    data, runs = life
    for count in range(1, len(runs) + 1, 3):
        if bills := plain.run(data, plain.book(), runs[:count]):
            again = bill_due(data, plain.book(), bills[-1].position, runs[count - 1], Rules())
            assert again.bills == ()


@given(lives())
def test_what_is_stored_reads_back_the_same(life):
    for bill in plain.run(life[0], plain.book(), life[1]):
        for value in (bill.plan, bill.position, bill.working):
            assert from_json(type(value), to_json(value)) == value


@given(lives(), st.integers(0, 300))
def test_repricing_equals_billing_with_the_right_facts_from_the_start(life, offset):
    wrong, runs = life
    since = wrong.first_day + timedelta(days=offset)
    right = replace(
        wrong, facts=(*wrong.facts, replace(wrong.facts[0], valid_from=since, kind="other"))
    )
    plans = [bill.plan for bill in plain.run(wrong, plain.book(), runs)]
    repriced, direct = reprice(right, plain.book(), plans), plain.run(right, plain.book(), runs)
    assert [bill.lines for bill in repriced] == [bill.lines for bill in direct]
