"""A run is set beside the last bills, and a scheduled one waits if it is far out of line."""

from io import StringIO

import pytest
from django.core.management import call_command
from django.urls import reverse

from billing.common import jobs
from billing.delivery.models import Notice
from billing.invoicing import comparison, runs, tasks
from billing.invoicing.models import Invoice, Run
from tests import builders
from tests.builders import bill, contract, day, meter, reading
from tests.invoicing.any_contract import tariff_for_all
from tests.office.helpers import text

TODAY = day("2025-07-01")


@pytest.fixture(autouse=True)
def _town(db, time_machine):
    time_machine.move_to("2025-07-01 04:00")
    builders.utility()
    tariff_for_all()


def town(*june, price=None):
    """Homes billed for 10 m³ in May, with these volumes in June, and a new `price` of water."""
    homes = [contract(starts="2025-05-01", cycle_months=1) for _ in june]
    meters = [meter(home, {"2025-05-31": 10}) for home in homes]
    bill("2025-06-01")
    for fitted, volume in zip(meters, june, strict=True):
        reading(fitted, "2025-06-30", 10 + volume)
    if price:
        tariff_for_all("2025-06-25", water=price)


@pytest.mark.parametrize(
    ("june", "price", "found"),
    [
        pytest.param([10] * 5, "50", ["DEARER"], id="a comma lost in the price of water"),
        pytest.param([10] * 5, "0.5", ["CHEAPER"], id="a comma too early"),
        pytest.param([10] * 5, "8", [], id="a steep rise"),
        pytest.param([900] * 3 + [35] * 2 + [10], None, ["HELD", "MORE"], id="a wrong unit"),
        pytest.param([0] * 5, None, ["LESS"], id="last month's file again"),
        pytest.param([24] * 5, "6.5", [], id="a hot summer"),
        pytest.param([900] * 4, "50", [], id="a tiny run"),
    ],
)
def test_what_is_out_of_line(june, price, found):
    town(*june, price=price)
    assert [one.oddity.name for one in comparison.compare(TODAY)] == found


def test_a_first_run_known_holds_and_settlements_are_in_line():
    for _ in range(5):
        home = contract(starts="2025-01-01", cycle_months=3, forecast=True)
        meter(home, {"2025-03-31": 30, "2025-06-30": 62})
        meter(contract(starts="2025-05-01", cycle_months=1), {"2025-05-31": 900})
    for on in ("2025-04-01", "2025-05-01", "2025-06-01", TODAY):
        assert comparison.compare(day(on)) == []
        assert len(bill(on)) == 5


def test_a_season_like_last_years_is_in_line():
    for _ in range(5):
        dial = {"2024-06-30": 40, "2025-05-31": 95, "2025-06-30": 135}
        meter(contract(starts="2024-06-01", cycle_months=1), dial)
    bill("2024-07-01")
    bill("2025-06-01")
    assert comparison.compare(TODAY) == []


@pytest.fixture
def waiting(client, monkeypatch):
    monkeypatch.setattr(jobs, "start", lambda run: runs.finish(Run.objects.get(pk=run.pk)))
    client.force_login(builders.staff("billing"))
    town(*[10] * 5, price="50")
    tasks.bill_today.delay()
    return Run.objects.first()


def test_a_scheduled_run_waits_says_why_and_goes_on_when_told(waiting, client, time_machine):
    page = reverse("office-run", args=[waiting.pk])
    assert page in text(client.get(reverse("office-start")))
    assert "5 z 5" in text(client.get(page))
    time_machine.move_to("2025-07-02 04:00")
    tasks.bill_today.delay()
    jobs.resume_stalled()
    assert (Run.objects.count(), Invoice.objects.count()) == (2, 5)
    assert "taryf" in Notice.objects.get().body
    client.post(page, {"go_on": ""})
    assert Invoice.objects.filter(issued="2025-07-02").count() == 5


def test_a_dropped_run_stays_dropped_and_the_next_is_compared_afresh(waiting, client):
    page = reverse("office-run", args=[waiting.pk])
    client.post(page, {"drop": ""})
    client.post(page, {"go_on": ""})
    tasks.bill_today.delay()
    assert [run.pause for run in Run.objects.all()] == ["waits", "dropped", ""]
    assert Invoice.objects.count() == 5


def test_a_person_is_warned_and_goes_ahead(waiting, client):
    assert "5 z 5" in text(client.get(reverse("office-new-run")))
    errors = StringIO()
    call_command("bill", "--no-documents", stdout=StringIO(), stderr=errors)
    assert "5 z 5" in errors.getvalue()
    assert Invoice.objects.count() == 10
    assert not Run.objects.filter(pause="waits").exists()
