"""Faulty meters, on the round tariff. Sound use is 1 m³ a day unless a test says otherwise."""

from datetime import date
from decimal import Decimal

import pytest

from billing.invoicing.models import Hold
from billing.metering.faults import mark_faulty
from billing.rating.days import Days
from tests.builders import bill, correct, day, meter, reading, round_contract

pytestmark = pytest.mark.usefixtures("round_town")

QUARTER = {"2025-01-31": 31, "2025-02-28": 59, "2025-03-31": 90}


def fault(installed, first, last=None, kind="stopped", daily=None):
    days = Days(day(first), day(last) or date.max)
    return mark_faulty(installed, days, "protokół", daily and Decimal(daily), kind)


def volumes(invoices):
    return [sum(x.quantity for x in one.lines_after if x.item == "usage") for one in invoices]


@pytest.mark.parametrize(("kind", "m3"), [("stopped", 45 + 20), ("miscounting", 15 + 20)])
def test_faulty_days_are_added_to_a_stopped_dial_and_replace_their_share_of_another(kind, m3):
    installed = meter(round_contract(), QUARTER | {"2025-04-30": 135})
    # A miscounting meter's three months end on 10 April, so they must be as even as the rest.
    fault(installed, "2025-04-11", "2025-04-30", kind, daily=1 if kind == "miscounting" else None)
    assert volumes(bill("2025-05-01"))[-1] == m3


def test_what_a_stopped_dial_shows_is_priced_on_its_sound_days():
    home = round_contract(starts="2025-02-01", cycle_months=2)
    readings = {"2025-03-31": 59, "2025-05-31": 120, "2025-07-31": 160}
    fault(meter(home, readings), "2025-07-01", "2025-07-31")
    usage = [(x.quantity, x.price) for x in bill("2025-08-01")[-1].lines_after if x.item == "usage"]
    assert usage == [(40, 5), (31, 6)]


def test_a_dial_that_moved_on_days_all_marked_as_stopped_is_still_billed():
    fault(meter(round_contract(), QUARTER | {"2025-04-30": 94}), "2025-04-01", "2025-04-30")
    assert volumes(bill("2025-05-01"))[-1] == 34


def test_a_fault_with_no_end_needs_no_readings_and_ends_with_its_meter():
    home = round_contract()
    fault(meter(home, QUARTER, removed="2025-06-15", final=90), "2025-04-01")
    meter(home, {"2025-06-30": 7}, fitted="2025-06-15")
    assert volumes(bill("2025-07-01"))[3:] == [30, 31, 22]


def test_marked_days_that_touch_and_the_gap_after_them_share_one_mean():
    home = round_contract(starts="2024-04-01")
    summer = {"2024-04-30": 60, "2024-06-30": 180, "2024-12-31": 300}
    read = summer | {when: 300 + m3 for when, m3 in QUARTER.items()}
    old = meter(home, read, removed="2025-05-20", final=390)
    new = meter(home, {"2025-06-30": 3}, fitted="2025-06-01")
    fault(old, "2025-04-01", "2025-04-30")
    fault(old, "2025-05-01", "2025-05-20")
    fault(new, "2025-06-01", "2025-06-27")
    invoices = bill("2025-07-01")[-3:]
    assert volumes(invoices) == [30, 31, 30]
    methods = {f.method for one in invoices for use in one.working.meters for f in use.faults}
    assert methods == {"three_months"}


def test_a_fault_that_goes_on_keeps_the_mean_that_it_took_from_last_year():
    home = round_contract(starts="2024-04-01")
    installed = meter(home, {"2024-04-30": 30, "2024-05-31": 50, "2025-03-31": 200})
    # This leaves the three months before April without sound readings.
    fault(installed, "2025-02-01", "2025-02-10", daily=1)
    fault(installed, "2025-04-01")
    assert volumes(bill("2025-06-01"))[-2:] == [30, 31]


def test_a_use_agreed_for_some_days_of_a_fault_holds_for_those_that_touch_them():
    installed = meter(round_contract(), {"2025-01-31": 12})
    fault(installed, "2025-02-01", "2025-02-28")
    bill("2025-03-01")
    assert Hold.objects.get().cause == "no_fault_history"
    fault(installed, "2025-03-01", daily="0.5")
    assert volumes(bill("2025-04-01")) == [14, Decimal("15.5")]


def test_a_fault_found_after_an_estimate_makes_its_volume_final():
    installed = meter(round_contract(), {"2025-01-31": 28, "2025-02-28": 44, "2025-03-31": 90})
    assert bill("2025-05-11")[-1].kind == "estimate"
    fault(installed, "2025-04-01", "2025-04-30")
    assert volumes(correct("2025-05-12")) == [30]
    reading(installed, "2025-05-31", 115)
    assert [x.item for x in bill("2025-06-01")[0].lines_after] == ["usage", "fee"]
