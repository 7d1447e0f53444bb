from datetime import date
from decimal import Decimal

import pytest

from billing.invoicing.corrections import correct
from billing.metering.models import Fault
from billing.metering.readings import correct_reading
from tariffs.models import Price, Subsidy
from tests import builders
from tests.household.helpers import url, words


@pytest.fixture
def read(client):
    def page(invoice):
        client.force_login(builders.login(invoice.customer))
        return words(client.get(url("bill", invoice.contract, invoice.pk)))

    return page


def test_a_bill_goes_from_readings_to_vat_and_names_its_group(home, read):
    Price.objects.update(price=99)
    text = read(home.invoices.get())
    assert "28.02.2025 100" in text
    assert "30.04.2025 118" in text
    assert "18 m³ × 7,23 zł = 130,14 zł + VAT 10,41 zł" in text
    assert "Razem z VAT 356,72 zł" in text
    assert "G1AIW+Ś" in text
    assert "Złóż reklamację" in text
    assert "Forma faktury: faktura papierowa" in text


def test_the_difference_from_the_previous_bill_is_given_by_cause(town, read):
    home = builders.contract(starts="2024-07-01")
    builders.meter(home, {"2024-08-31": 31, "2024-10-31": "40.5"})
    text = read(builders.bill("2024-11-02")[-1])
    # Water and sewage are 16,64 zł net a m³. A day fewer is 0.5 m³; the other 21 m³ is use.
    assert "było 62, jest 61 −8,99 zł" in text
    assert "było 500, jest 156 −377,40 zł" in text
    assert "mniej niż w poprzednim okresie" in text


def test_a_settlement_shows_the_forecasts_that_it_takes_back(town, read):
    facts = {"cycle_months": 3, "forecast": True, "delivery": "electronic", "monthly_m3": 10}
    builders.meter(builders.contract(starts="2025-01-01", **facts), {"2025-03-31": 25})
    [january], [february] = builders.bill("2025-02-02"), builders.bill("2025-03-02")
    assert "To prognoza" in read(january)
    text = read(builders.bill("2025-04-02")[0])
    assert "szacunkowo 359,42 zł" in text  # 20 m³ × 16,64 zł × 1.08
    assert january.number in text
    assert february.number in text
    assert "− prognozy 359,42 =" in text


def test_a_correction_shows_before_and_after_and_its_original_points_to_it(home, read):
    original = home.invoices.get()
    correct_reading(home.installations.get().meter.readings.get(), Decimal(108), "Błędny odczyt")
    [correction] = correct(home, date(2025, 6, 30))
    text = read(correction)
    assert "Błędny odczyt" in text
    assert f"{original.number} 356,72 zł" in text
    assert "−179,71 zł Po korekcie 177,01 zł" in text  # 10 m³ × 16,64 zł × 1.08
    assert f"skorygowany: {correction.number}" in read(original)


def test_subsidies_and_faulty_days_are_explained(town, read):
    span = {"first_day": date(2025, 1, 1), "last_day": date(2025, 12, 31)}
    Subsidy.objects.create(area=town.area, service="water", group="G1AIW+Ś", per_m3=1, **span)
    meter = builders.meter(builders.contract(), {"2025-04-20": 15, "2025-04-30": 15})
    Fault.objects.create(
        installation=meter, first_day="2025-04-21", last_day="2025-04-30", daily_m3="0.3"
    )
    text = read(builders.bill("2025-05-02")[0])
    assert "21.04.2025–30.04.2025" in text
    assert "18 m³ × −1,00 zł = −18,00 zł" in text
    assert "płaci za Ciebie gmina" in text


def test_a_buildings_bill_shows_the_flats_taken_off(town, read):
    building = builders.contract(building="multi")
    builders.meter(building, {"2025-05-31": 100, "2025-04-30": 70})
    flat = builders.contract(parent=building, basis="flat_meter", building="multi", cycle_months=3)
    builders.meter(flat, {"2025-04-30": 20}, role="flat")
    builders.bill("2025-05-02")
    text = read(building.invoices.get())
    assert "odejmujemy 20 m³" in text
    assert "Woda 50 m³" in text


def test_a_bill_on_norms_names_the_norm(town, read):
    builders.contract(basis="norm", monthly_m3=6)
    assert "6 m³ miesięcznie" in read(builders.bill("2025-05-02")[0])
