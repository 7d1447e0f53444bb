"""Contracts as the calculation takes them, with no database."""

from datetime import date, timedelta
from decimal import Decimal

from hypothesis import strategies as st

from billing.rating.engine import bill_due
from billing.rating.inputs import ContractData, Facts, MeterData, MeterRole, Reading, Rules
from billing.rating.results import Position
from tariffs.book import GroupSpec, PriceBook, TariffSpec
from tariffs.criteria import Conditions, FeePer, PartPeriods, Service

START = date(2024, 1, 1)


def book(fee_per="period", starts=date(2023, 1, 1), months=(14, 3, 2, 5), part_periods="by-days"):
    """One group a kind of customer, whose price and fee rise in each price period."""
    groups = tuple(
        GroupSpec(
            service,
            kind,
            Conditions({"kind": frozenset({kind})}),
            FeePer(fee_per),
            tuple(Decimal(price) + Decimal("0.37") * n for n in range(len(months))),
            tuple(Decimal("10.01") + n for n in range(len(months))),
        )
        for service in Service
        for kind, price in (("household", "5.13"), ("other", "6.29"))
    )
    return PriceBook("town", (TariffSpec(starts, months, PartPeriods(part_periods), groups, id=1),))


def contract(readings, first=START, last=None, cycle_start=START, **facts):
    """`readings` are (day, value) pairs after an initial reading of zero."""
    dials = [Reading(first - timedelta(days=1), Decimal(0))]
    dials += [Reading(day, Decimal(value)) for day, value in readings]
    meter = MeterData(1, "M", MeterRole.MAIN, Decimal(4), 7, first, readings=tuple(dials))
    defaults = {"kind": "household", "services": "both", "basis": "meter", "cycle_months": 2}
    return ContractData(
        1, "C", first, cycle_start, (Facts(first, **defaults | facts),), last, (meter,)
    )


def run(data, prices, days):
    """All bills from runs on these days."""
    bills, position = [], Position()
    for day in days:
        outcome = bill_due(data, prices, position, day, Rules())
        assert outcome.held is None, outcome.held.cause
        bills += outcome.bills
        position = outcome.position
    return bills


def total(bills, field, service, *items):
    lines = [line for bill in bills for line in bill.lines]
    return sum(getattr(x, field) for x in lines if x.service == service and x.item in items)


@st.composite
def lives(draw):
    """A metered contract from its start to its read last day, and run days up to beyond its end."""
    first = START + timedelta(days=draw(st.integers(0, 70)))
    steps = draw(
        st.lists(st.tuples(st.integers(1, 95), st.integers(0, 60_000)), min_size=1, max_size=9)
    )
    day, litres, readings = first - timedelta(days=1), 0, []
    for days, used in steps:
        day, litres = day + timedelta(days=days), litres + used
        readings.append((day, Decimal(litres) / 1000))
    data = contract(
        readings,
        first,
        day,
        draw(st.sampled_from([START, date(2023, 12, 31), first])),
        cycle_months=draw(st.sampled_from([1, 2, 3, 6])),
        forecast=draw(st.booleans()),
        monthly_m3=draw(st.sampled_from([None, Decimal("7.777")])),
    )
    gap = draw(st.integers(5, 45))
    runs = [first + timedelta(days=n) for n in range(gap, (day - first).days + gap + 1, gap)]
    return data, runs
