"""Readings from before the first day, which is 1 May 2025. The house uses 1 m³ a day."""

import pytest

from billing.delivery.invoice_content import invoice_context
from billing.invoicing.models import Hold
from billing.metering.loading import load_contract
from billing.metering.usage import monthly_use
from tests import builders
from tests.builders import bill, day, meter, round_contract

pytestmark = pytest.mark.django_db
READINGS = {"2025-02-28": 59, "2025-03-31": 90, "2025-04-30": 120, "2025-05-31": 151}


@pytest.fixture
def home(db):
    builders.utility()
    builders.round_tariff()
    return round_contract(starts="2025-05-01")


def months(contract):
    found = monthly_use(load_contract(contract), day("2025-05-31"), day("2025-06-16"), 6)
    return [one.use.volume if one.use.known_days else None for one in found]


def test_earlier_readings_reach_the_portal_the_api_and_the_invoice(home, client):
    meter(home, READINGS, fitted="2025-01-01")
    assert months(home) == [None, 31, 28, 31, 30, 31]
    client.force_login(builders.login(home.customer))
    page = client.get(f"/klient/1001/zuzycie/{home.pk}/")
    assert (page.context["total"], str(page.context["since"])) == (151, "2025-01-01")
    assert "2025-01;31" in client.get(f"/klient/1001/zuzycie/{home.pk}/csv/").text
    assert "28.000" in client.get(f"/api/v1/contracts/{home.pk}/use/").text
    (invoice,) = bill("2025-06-02")
    assert builders.lines(invoice) == ["water fee 1 × 10", "water usage 31 × 5"]
    assert invoice_context(invoice, None)["trend"].volume == 151


def test_they_reach_across_a_swap_in_the_old_system(home):
    meter(home, fitted="2025-01-01", removed="2025-02-28", final=59)
    meter(home, {"2025-04-30": 61, "2025-05-31": 92}, fitted="2025-02-28")
    assert months(home) == [None, 31, 28, 31, 30, 31]


def test_a_mean_since_a_fitting_years_ago_is_no_history(home):
    meter(home, {"2025-03-31": 900, "2025-04-30": 930, "2025-05-31": 961}, fitted="2019-01-01")
    assert months(home) == [None, None, None, None, 30, 31]


def test_a_building_shows_earlier_use_only_where_its_flats_is_known_too(home):
    meter(home, READINGS, fitted="2025-01-01")
    flat = round_contract(starts="2025-05-01", parent=home)
    meter(flat, {"2025-04-30": 10, "2025-05-31": 21}, role="flat", fitted="2025-04-01")
    assert months(home) == [None, None, None, None, 20, 20]


def test_a_buyer_sees_nothing_of_the_sellers_use(home):
    sold = meter(home, READINGS, fitted="2025-01-01", removed="2025-05-31", final=151)
    buyer = round_contract(starts="2025-06-01")
    meter(buyer, {"2025-06-15": 160}, initial=151, number=sold.meter.number)
    assert months(buyer) == [None] * 6


def test_nor_if_the_file_dates_the_buyers_meter_into_the_sellers_time(home):
    round_contract(starts="2024-01-01", ends="2025-03-10")
    meter(home, READINGS, fitted="2025-01-01")
    assert months(home) == [None, None, None, None, 30, 31]


@pytest.mark.parametrize(("daily", "may", "held"), [(4, 130, False), (0.1, 40, True)])
def test_the_first_bill_is_judged_by_the_earlier_readings(home, daily, may, held):
    # With no history 0.7 m³ a day counts as usual, which would hold 130 m³ and pass 40.
    before = int(120 * daily)
    meter(home, {"2025-04-30": before, "2025-05-31": before + may}, fitted="2025-01-01")
    assert (not bill("2025-06-02"), Hold.objects.exists()) == (held, held)
