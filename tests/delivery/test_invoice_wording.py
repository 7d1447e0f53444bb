"""Each kind of invoice says what it is, and asks for the right amount."""

import re
from decimal import Decimal

import pytest

from billing.contracts.models import Customer
from billing.delivery import invoice_content
from billing.delivery.models import DeliverySettings
from billing.invoicing import corrections
from billing.invoicing.models import Invoice
from billing.ksef.queries import Marks
from billing.ledger.models import Entry
from billing.ledger.operations import post
from billing.metering.faults import mark_faulty
from billing.rating.days import Days
from tariffs.models import Subsidy
from tests import builders
from tests.builders import bill, contract, day, meter
from tests.delivery.helpers import invoice, wording
from tests.effluent import lab

pytestmark = pytest.mark.django_db


@pytest.fixture
def town():
    builders.utility()
    builders.tariff()


def with_balance(amount):
    home = contract()
    meter(home, {"2025-04-30": 18})
    post([Entry(customer=home.customer, kind="opening", day=home.starts, amount=Decimal(amount))])
    return wording(bill("2025-05-02")[0])


def test_it_shows_sources_fee_variants_and_the_price_of_a_litre():
    text = wording(invoice())
    assert "100 m³ 28.02.2025, stan początkowy 118 m³ 30.04.2025, odczyt inkasenta" in text
    assert re.search(r"woda G1AIW\+Ś [^w]+ wodomierz główny, 2 miesiące, faktura papierowa", text)
    # 7,23 zł and 8% VAT is 7,81 zł.
    assert "Woda: 0,00781 zł za litr, czyli 7,81 zł za m³" in text


def test_it_keeps_the_parties_as_they_were():
    document = invoice(name="Anna Dawna")
    Customer.objects.update(name="Anna Nowa")
    builders.utility(pk=1, name="Nowa Spółka")
    text = wording(Invoice.objects.get(pk=document.pk))
    assert "Anna Dawna" in text
    assert "Nowa" not in text


def test_the_trend_compares_years_and_sees_no_later_reading(town):
    home = contract(starts="2024-07-01")
    meter(home, {"2024-08-31": 20, "2025-06-30": 120, "2025-08-31": 135, "2025-10-31": 200})
    text = wording(bill("2025-09-01")[-1])
    assert "W ostatnich 12 miesiącach: 115,0 m³; rok do roku 25% mniej." in text


def test_an_estimates_chart_does_not_change_when_the_meter_is_read(town):
    fitted = meter(contract(), {"2025-04-30": 18})
    estimate = bill("2025-07-14")[-1]
    before = wording(estimate)
    builders.reading(fitted, "2025-07-20", 90)
    assert "Nie mieliśmy odczytu, więc przyjęliśmy szacunkowo" in before
    assert wording(estimate) == before


def test_a_forecast_and_its_settlement_in_credit(town):
    block = contract(
        cycle_months=3, forecast=True, delivery="electronic", building="multi", monthly_m3=300
    )
    meter(block, {"2025-05-31": 100})
    assert "To prognoza, a nie odczyt" in wording(bill("2025-04-01")[0])
    text = wording(bill("2025-06-02")[0])
    assert "Za okres 01.03.2025–31.05.2025" in text
    assert "Na korzyść odbiorcy" in text
    assert "Za ten dokument nie trzeba płacić" in text
    assert "Zapłać przelewem" not in text


def test_fees_only(town):
    meter(contract())
    assert "obejmuje tylko opłaty abonamentowe" in wording(bill("2025-05-12")[0])


def test_unread_flats(town):
    builders.tariff("rybnik")
    terms = {"area": "rybnik", "cycle_months": 1, "building": "multi"}
    block = contract(**terms)
    meter(block, {"2025-03-31": 100, "2025-04-30": 200})
    flat = contract(parent=block, basis="flat_meter", **terms)
    meter(flat, {"2025-03-31": 31}, role="flat", number="L-1")
    bill("2025-04-01")
    bill("2025-05-12")
    assert "wodomierz L-1, 01.04.2025–30.04.2025, 30 m³" in wording(block.invoices.latest("pk"))


def test_a_correction_shows_before_after_difference_reason_and_original(monkeypatch):
    original = invoice()
    fitted = original.contract.installations.get()
    # All 61 days at 0.1 m³ leave 6.1 m³: 44,10 and 57,40 zł instead of 130,14 and 169,38 zł.
    days = Days(day("2025-03-01"), day("2025-04-30"))
    mark_faulty(fitted, days, "Zacięty", Decimal("0.1"), kind="miscounting")
    [correction] = corrections.correct(original.contract, day("2025-05-05"))
    monkeypatch.setattr(invoice_content, "marks_for", lambda _invoice: Marks(True, "NR-KSEF"))
    text = wording(correction)
    assert "korekta faktury FV/2025/000001 z dnia 02.05.2025, numer KSeF NR-KSEF" in text
    assert "Przyczyna korekty: Zacięty" in text
    assert "przyjęto 0,1 m³ na dobę" in text
    assert "Przed korektą 330,30 zł 26,42 zł 356,72 zł" in text
    assert "Po korekcie 132,28 zł 10,58 zł 142,86 zł" in text
    assert "Różnica −198,02 zł −15,84 zł −213,86 zł" in text


def test_a_correction_to_zero_has_no_lines_after():
    original = invoice()
    zeroed, _new = corrections.reissue(original, builders.customer(), day("2025-05-05"), "Nabywca")
    text = wording(zeroed)
    assert "Brak pozycji" in text
    assert "Polecenie przelewu" not in text
    assert "Na korzyść odbiorcy 356,72 zł" in text


def test_a_subsidy_is_said_to_be_deducted_already(town):
    home = contract()
    meter(home, {"2025-04-30": 18})
    days = {"first_day": "2025-01-01", "last_day": "2025-12-31"}
    Subsidy.objects.create(area=home.area, service="water", group="G1AIW+Ś", per_m3=2, **days)
    text = wording(bill("2025-05-02")[0])
    assert "− dopłata gminy 38,88" in text  # 18 m³ × 2 zł × 1.08
    assert "−36,00 zł" in text


def test_a_surcharge_shows_its_working():
    works = lab.plant("gorzow")
    lab.sample(works, "2025-03-03", ("BZT5", 900, 700))
    lab.sample(works, "2025-03-15", ("BZT5", 700, 700))
    text = wording(lab.surcharges("2025-04-01")[0])
    assert "To opłata za przekroczenie" in text
    assert "BZT5 160,44 = 160,44 zł" in text  # 24 kg × 6,19 zł × 1.08
    assert "03.03.2025 900 700 200 12 120 m³ 24 kg 6,19 zł/kg" in text
    assert "za litr" not in text


def test_arrears_are_shown_but_not_asked_for_again(town):
    text = with_balance("100")
    assert "Kwota 356,72 zł" in text
    assert "456,72 zł Saldo końcowe" in text


def test_an_overpayment_comes_off_the_slip(town):
    text = with_balance("-100")
    assert "Do zapłaty 256,72 zł" in text
    assert "Kwota 256,72 zł" in text


def test_an_invoice_covered_by_an_overpayment_has_no_slip(town):
    text = with_balance("-400")
    assert "Do zapłaty 0,00 zł" in text
    assert "Polecenie przelewu" not in text


def test_an_invoice_with_no_seller_is_a_trial():
    builders.tariff()
    meter(contract(), {"2025-04-30": 18})
    text = wording(bill("2025-05-02")[0])
    assert "To jest dokument próbny" in text
    assert "Polecenie przelewu" not in text


def test_notes_are_printed(monkeypatch):
    notes = [lambda document: f"Kod dla {document.buyer.number}", lambda document: None]
    monkeypatch.setattr(invoice_content, "INVOICE_NOTES", notes)
    DeliverySettings(pk=1, invoice_note="Biuro czynne 7–15.").save()
    assert "Kod dla 1001 Biuro czynne 7–15." in wording(invoice())
