from datetime import date, timedelta
from decimal import Decimal

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from billing.metering.alerts import update_alerts
from billing.metering.models import Alert, Reading
from billing.metering.readings import correct_reading, record_readings
from billing.rating.days import DAY, add_months
from tests import builders

pytestmark = pytest.mark.django_db

START = date(2024, 6, 1)


@pytest.fixture(autouse=True)
def _town(db, time_machine):
    time_machine.move_to("2025-09-02 12:00")
    builders.tariff()


def monthly(*volumes):
    """A meter read at the end of each month from June 2024."""
    meter = builders.meter(builders.contract(starts=START))
    for month in range(len(volumes)):
        builders.reading(meter, add_months(START, month + 1) - DAY, sum(volumes[: month + 1]))
    return meter


def spells():
    return [(str(a.first_day), str(a.last_day), a.ended) for a in Alert.objects.order_by("pk")]


def test_use_well_above_the_history_raises_an_alert():
    monthly(*[9] * 14, 31)
    alert = Alert.objects.get()
    # 31 m³ in August's 31 days, against 108 m³ in the 365 days before.
    assert (alert.daily_m3, alert.usual_daily_m3) == (Decimal("1.000"), Decimal("0.296"))
    assert spells() == [("2025-08-01", "2025-08-31", False)]


def test_a_spell_is_one_alert_however_many_readings_it_has():
    monthly(*[9] * 12, 30, 31, 31)
    assert spells() == [("2025-06-01", "2025-08-31", False)]


def test_normal_use_ends_the_spell_and_a_new_leak_is_a_new_alert():
    monthly(*[9] * 12, 30, 9, 40)
    assert spells() == [("2025-06-01", "2025-06-30", True), ("2025-08-01", "2025-08-31", False)]


@pytest.mark.parametrize(
    "volumes",
    [
        pytest.param([9, 30, 30, *[9] * 10, 33, 35], id="watering that happened last year too"),
        pytest.param([*[9] * 14, 16], id="less than twice the usual"),
        pytest.param([*[1] * 14, 5], id="many times a trickle"),
        pytest.param([*[9] * 5, 60], id="old history"),
    ],
)
def test_no_alert_for(volumes):
    monthly(*volumes)
    assert spells() == []


def test_a_summer_far_above_last_summer_is_an_alert():
    monthly(9, 30, 30, *[9] * 11, 60)
    assert len(spells()) == 1


def test_a_first_reading_has_nothing_to_be_compared_with():
    builders.meter(builders.contract(starts="2025-08-01"), {"2025-08-31": 300})
    assert spells() == []


def test_correcting_the_reading_removes_an_alert_that_nobody_was_told_of():
    meter = monthly(*[9] * 14, 90).meter
    Alert.objects.update(notified_at=None)
    correct_reading(meter.readings.latest("day"), Decimal(135))
    assert spells() == []


def test_history_carries_over_a_change_of_meter():
    home = builders.contract(starts="2025-01-01")
    builders.meter(home, {"2025-04-30": 36}, removed="2025-07-31", final=63)
    builders.meter(home, {"2025-08-31": 40}, fitted="2025-07-31")
    assert spells() == [("2025-08-01", "2025-08-31", False)]


def test_daily_readings_show_a_leak_within_days_but_not_one_busy_day():
    meter, today = builders.meter(builders.contract(starts="2025-01-01")).meter, date(2025, 9, 2)
    value, rows = Decimal(0), []
    for n in range(240):
        value += Decimal("1.5") if n == 238 else Decimal("0.3")
        rows.append(Reading(meter=meter, day=date(2025, 1, 1) + timedelta(n), value=value))
    record_readings(rows, today)
    assert spells() == []
    for n in range(240, 244):
        value += Decimal("1.2")
        day = date(2025, 1, 1) + timedelta(n)
        record_readings([Reading(meter=meter, day=day, value=value)], today)
    assert [spell[1:] for spell in spells()] == [("2025-09-01", False)]


def test_many_contracts_take_as_many_queries_as_one():
    ids = []
    for _ in range(4):
        home = builders.contract(starts="2025-01-01")
        ids.append(builders.meter(home, {"2025-07-31": 63, "2025-08-31": 110}).contract_id)
    counts = []
    for some in (ids[:1], ids):
        Alert.objects.all().delete()
        with CaptureQueriesContext(connection) as queries:
            assert len(update_alerts(some, date(2025, 9, 2))) == len(some)
        counts.append(len(queries))
    assert counts[0] == counts[1]
