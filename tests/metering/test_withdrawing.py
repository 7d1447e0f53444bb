from decimal import Decimal

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from billing.common.refusal import Refusal
from billing.contracts.models import Revision
from billing.invoicing import corrections
from billing.invoicing.models import Hold
from billing.metering.models import Alert, Reading
from billing.metering.readings import (
    correct_reading,
    restore_reading,
    withdraw_reading,
    withdraw_readings,
)
from tests import builders
from tests.builders import bill, contract, day, meter, reading
from tests.invoicing.any_contract import tariff_for_all

TODAY = day("2025-07-02")


@pytest.fixture(autouse=True)
def _town(db, time_machine):
    time_machine.move_to("2025-07-02 12:00")
    builders.utility()
    builders.tariff()


def test_a_flats_billed_reading_is_withdrawn_for_its_parent_too():
    tariff_for_all("2025-01-01")
    block = contract(building="multi")
    flat = contract(parent=block, basis="flat_meter", building="multi")
    meter(block, {"2025-04-30": 50})
    fitted = meter(flat, {"2025-04-30": 18}, role="flat")
    bill("2025-05-02")
    gone = withdraw_reading(fitted.meter.readings.get(), "cudzy wodomierz")
    assert [one.state for one in gone.history.order_by("history_id")] == ["accepted", "rejected"]
    assert set(Revision.objects.values_list("contract", "since", "reason")) == {
        (one.pk, day("2025-04-30"), "cudzy wodomierz") for one in (block, flat)
    }


def test_many_are_withdrawn_in_as_many_queries_as_one_and_all_or_none():
    for _ in range(4):
        meter(contract(), {"2025-04-30": 18})
    first, *rest = Reading.objects.all()
    with CaptureQueriesContext(connection) as one:
        withdraw_readings([first], "zły plik")
    with pytest.raises(Refusal):
        withdraw_readings([*rest, first], "zły plik")
    with CaptureQueriesContext(connection) as many:
        assert len(withdraw_readings(rest, "zły plik")) == 3
    assert len(one) == len(many)


@pytest.mark.parametrize("back", ["entered", "restored"])
def test_a_withdrawn_reading_can_come_back(back):
    home = builders.billed_household()
    gone = withdraw_reading(Reading.objects.get(), "pomyłka")
    if back == "entered":
        reading(home.installations.get(), "2025-04-30", 118)
    else:
        restore_reading(gone, TODAY)
    assert corrections.correct(home, TODAY) == []


def test_a_run_asks_for_the_correction_rather_than_for_the_withdrawn_reading():
    home = builders.billed_household()
    reading(home.installations.get(), "2025-06-30", 136)
    withdraw_reading(Reading.objects.get(day="2025-04-30"), "pomyłka")
    assert bill(TODAY) == []
    assert Hold.objects.get().cause == "needs_correction"


def test_a_readings_day_is_mended():
    home = builders.billed_household()
    billed = Reading.objects.get()
    reading(home.installations.get(), "2025-06-30", 136)
    for wrong in ("2025-06-30", "2025-07-01", "2025-07-03", "2025-01-01"):
        with pytest.raises(Refusal):
            correct_reading(billed, Decimal(118), day=day(wrong), today=TODAY)
    moved = correct_reading(billed, Decimal(118), day=day("2025-05-20"), today=TODAY)
    assert (moved.day, Revision.objects.get().since) == (day("2025-05-20"), day("2025-04-30"))


@pytest.mark.parametrize("before", ["2025-01-31", "2025-05-31"])
def test_a_false_alert_goes_with_its_reading(before):
    meter(contract(starts="2025-01-01"), {before: 9, "2025-06-30": 400})
    assert Alert.objects.exists()
    withdraw_reading(Reading.objects.get(value=400), "pomyłka")
    assert not Alert.objects.exists()
