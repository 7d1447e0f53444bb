"""Each bill's sentence and sum. Water is 5 zł and 10 zł a month, then 6 zł and 20 zł from July."""

from dataclasses import replace
from datetime import date
from decimal import Decimal
from types import SimpleNamespace

import pytest
from django.urls import reverse
from hypothesis import given, settings
from hypothesis import strategies as st

from billing.contracts.operations import change_facts
from billing.delivery.emails import compose
from billing.invoicing import corrections, fee_shares
from billing.invoicing.explanation import explain
from billing.invoicing.opening import opening
from billing.metering.faults import mark_faulty
from billing.metering.readings import correct_reading
from billing.rating.days import Days
from billing.rating.results import Item, Kind, Line, Why, Working
from billing.rating.rounding import round_money
from billing.workflows import rebates
from tariffs.criteria import Service
from tests import builders
from tests.builders import bill, day, meter, round_contract
from tests.delivery.helpers import squeezed, wording
from tests.household.helpers import url, words
from tests.invoicing.plain import as_written, assert_plain

MAY = Days(date(2025, 5, 1), date(2025, 5, 31))


@pytest.fixture
def town(db, time_machine):
    time_machine.move_to("2025-09-05 12:00")
    builders.utility()
    builders.round_tariff()


@pytest.fixture
def page_of(client):
    def read(invoice):
        client.force_login(builders.login(invoice.customer))
        return words(client.get(url("bill", invoice.contract, invoice.pk)))

    return read


def said(invoice):
    assert_plain(invoice)
    found = opening(invoice)
    return squeezed(" ".join([found.sentence, *found.notes])), squeezed(found.sum)


def parts(invoice):
    return {part.name: str(part.amount) for part in explain(invoice).difference.parts}


@st.composite
def any_line(draw):
    quantity = draw(st.decimals(-500, 5000, places=3))
    price = draw(st.decimals(-3, 40, places=2))
    item = draw(st.sampled_from([*Item, "a later kind"]))
    why = draw(st.sampled_from([*Why, "a later reason"]))
    rate = draw(st.sampled_from([None, None, Decimal(0), Decimal(23)]))
    service, net = draw(st.sampled_from(Service)), round_money(quantity * price)
    return Line(service, item, "G", MAY, quantity, price, net, why, vat_percent=rate)


@settings(max_examples=60)
@given(st.lists(any_line(), min_size=1, max_size=8), st.sampled_from(Kind))
def test_any_lines_at_any_rates_add_up_to_the_grosz(lines, kind):
    nets = {}
    for line in lines:
        percent = 8 if line.vat_percent is None else line.vat_percent
        nets[percent] = nets.get(percent, 0) + line.net
    gross = sum(net + round_money(net * percent / 100) for percent, net in nets.items())
    stored = {"kind": kind, "lines_after": lines, "working": Working(MAY), "previous": None}
    invoice = SimpleNamespace(
        gross=gross, vat_percent=Decimal(8), days=MAY, shown_days=MAY, **stored
    )
    assert as_written(opening(invoice).sum) == (gross, gross)


def test_a_settlement_is_one_subtraction_over_its_whole_period_everywhere(town, client, page_of):
    home = round_contract(cycle_months=3, forecast=True, monthly_m3=30)
    meter(home, {"2025-03-31": 90, "2025-06-30": 100})
    for month in range(2, 7):
        [*_earlier, forecast] = bill(f"2025-{month:02}-02")
    [settlement] = bill("2025-07-02")

    assert said(forecast)[1] == "Prognoza 167,40 + abonament 10,80 = 178,20 zł"
    sentence, the_sum = said(settlement)
    # 10 m³ used, against 30 + 31 m³ forecast at 1 m³ a day.
    assert the_sum == "Zużycie 54,00 + abonament 10,80 − prognozy 329,40 = 264,60 zł nadpłaty"
    assert "10 m³ wody" in sentence
    assert "stąd nadpłata" in sentence
    mail = compose(settlement.messages.get(), "a@example.com")
    page = page_of(settlement)
    for text in (page, wording(settlement), squeezed(mail.body)):
        assert sentence in text
        assert the_sum in text
        assert "01.04.2025–30.06.2025" in text.partition(sentence)[0]
    api = client.get(f"/api/v1/invoices/{settlement.pk}/").json()
    assert squeezed(api["opening"]["sum"]) == the_sum
    assert [term["amount"] for term in api["opening"]["terms"]] == ["54.00", "10.80", "-329.40"]
    assert (api["first_day"], api["shown_first_day"]) == ("2025-06-01", "2025-04-01")
    assert "kwi – cze 2025" in words(client.get(url("bills", home))).lower()

    # Whole quarters: 90 m³ and three fees, then 10 m³ and three fees. The extra day is 10/91 m³.
    change = explain(settlement).difference
    assert (change.before, change.after) == (Decimal("518.40"), Decimal("86.40"))
    assert parts(settlement) == {
        "Zużycie (litry na dobę)": "-432.59",
        "Dni między odczytami": "0.59",
    }
    assert explain(forecast).difference is None
    assert f"rozliczyliśmy już na fakturze {settlement.number}" in page_of(forecast)

    correct_reading(home.installations.get().meter.readings.latest("day"), Decimal(110))
    [correction] = corrections.correct(home, day("2025-07-03"))
    assert correction.shown_days == settlement.shown_days
    assert said(correction) == (
        f"Ta korekta podwyższa fakturę {settlement.number}; liczymy 20 m³ wody zamiast 10 m³.",
        "Nadpłata przed korektą 264,60 − nadpłata po korekcie 210,60 = 54,00 zł mniej nadpłaty",
    )
    correct_reading(home.installations.get().meter.readings.latest("day"), Decimal(95))
    [second] = corrections.correct(home, day("2025-07-04"))
    assert said(second)[1] == (
        "Nadpłata po korekcie 291,60 − nadpłata przed korektą 210,60 = 81,00 zł więcej nadpłaty"
    )
    assert f"skorygowany: {correction.number}, {second.number}" in page_of(settlement)


def test_new_prices_are_counted_over_the_days_of_use_and_those_of_the_fee(town):
    home = round_contract(starts="2025-05-20", cycle_start="2025-05-20")
    dial = meter(home, {"2025-06-15": 27, "2025-07-15": 57})
    invoice = bill("2025-07-21")[-1]
    assert "15 z 30 dni zużycia i 11 z 30 dni abonamentu" in said(invoice)[0]

    # 15 m³ more at 5 zł and 15 m³ more at 6 zł: the prices themselves are as they were.
    correct_reading(dial.meter.readings.get(day="2025-07-15"), Decimal(87))
    [correction] = corrections.correct(home, day("2025-07-22"))
    assert parts(correction) == {"Rozliczona ilość": "178.20"}
    assert "inne ceny" not in said(correction)[0]


def test_an_unread_garden_meter_is_promised_for_later(town):
    builders.tariff()
    home = builders.contract()
    meter(home, {"2025-04-30": 18})
    meter(home, role="garden")
    assert "wodomierza ogrodowego nie odczytano" in said(bill("2025-05-02")[0])[0]


def test_an_estimate_asks_for_a_reading_until_it_is_evened_out(town, page_of):
    fitted = meter(round_contract(), {"2025-01-31": 31})
    estimate = bill("2025-03-12")[-1]
    assert said(estimate)[1] == "Szacunek 151,20 + abonament 10,80 = 162,00 zł"
    assert "Podaj odczyt" in page_of(estimate).partition("Skąd ta kwota?")[2]
    builders.reading(fitted, "2025-03-31", 90)
    [evened] = bill("2025-04-02")

    assert "Podaj odczyt" not in page_of(estimate).partition("Skąd ta kwota?")[2]
    assert said(evened)[1] == (
        "Zużycie 318,60 + abonament 10,80 − wcześniejszy szacunek 151,20 = 178,20 zł"
    )
    assert parts(evened) == {"Dni między odczytami": "151.20", "Abonament": "10.80"}
    assert "Ten okres jest dłuższy" in page_of(evened)
    builders.reading(fitted, "2025-04-30", 120)
    assert parts(bill("2025-05-02")[0]) == {
        "Dni między odczytami": "-156.60",
        "Abonament": "-10.80",
    }


def test_a_fault_a_swap_and_new_prices_combine(town, page_of):
    home = round_contract(starts="2025-05-20", cycle_start="2025-05-20")
    old = meter(home, {"2025-06-19": 31}, removed="2025-07-04", final=41, number="STARY")
    meter(home, {"2025-07-19": 15}, fitted="2025-07-04", number="NOWY")
    days = Days(day("2025-06-30"), day("2025-07-04"))
    mark_faulty(old, days, "Stanął", Decimal(1), kind="stopped")
    invoice = bill("2025-07-21")[-1]

    assert said(invoice) == (
        "To rachunek za 30 m³ wody, według odczytów; wodomierz STARY był niesprawny lub zdjęty "
        "przez 5 dni, za które przyjmujemy 5 m³. 04.07.2025 była wymiana wodomierza, więc dodajemy "
        "15 m³ ze starego i 15 m³ z nowego. Od 01.07.2025 obowiązują inne ceny, więc 11 z 30 dni "
        "liczymy po starych, a 19 po nowych.",
        # 11 m³ × 5 zł + 19 m³ × 6 zł, and 11/30 × 10 zł + 19/30 × 20 zł.
        "Woda 182,52 + abonament 17,65 = 200,17 zł",
    )
    page = page_of(invoice)
    assert "11 z 30 dni × 10,00 zł" in page
    assert "0,3667" not in page
    assert "było 5,00 zł, jest 5,00 i 6,00 zł" in page
    for text in (page, wording(invoice)):
        assert "wymiana: stary wodomierz" in text.partition("STARY")[2]
        assert "wymiana: nowy wodomierz" in text.partition("NOWY")[2]


def test_a_swap_between_two_bills_is_named_on_both(town):
    home = round_contract()
    meter(home, removed="2025-01-31", final=10)
    meter(home, {"2025-02-28": 9, "2025-03-31": 20}, fitted="2025-01-31")
    before, after, later = (said(bill(f"2025-0{month}-02")[0])[0] for month in (2, 3, 4))
    assert "31.01.2025 była wymiana wodomierza, więc liczymy do stanu końcowego starego" in before
    assert "31.01.2025 była wymiana wodomierza, więc liczymy od stanu początkowego nowego" in after
    assert later == "To rachunek za 11 m³ wody, według odczytów."


def test_a_building_says_that_its_flats_come_off_its_bill_and_its_use(town, client):
    block = round_contract(building="multi")
    meter(block, {"2025-01-31": 100, "2025-02-28": 200, "2025-03-31": 300})
    flat = round_contract(parent=block, basis="flat_meter", building="multi")
    dial = meter(flat, {"2025-01-31": 62}, role="flat")
    bill("2025-02-02")
    bill("2025-03-12")
    builders.reading(dial, "2025-03-31", 182)
    bill("2025-04-02")
    read, unread, caught_up = (said(one) for one in block.invoices.order_by("pk"))

    assert "za 38 m³ wody" in read[0]
    assert "od 100 m³ z wodomierza głównego odejmujemy 62 m³" in read[0]
    assert "odejmujemy 56 m³ zużyte w lokalach, częściowo szacunkowo" in unread[0]
    # The flat used 120 m³ in two months, of which 56 m³ came off in February.
    assert "za 36 m³ wody" in caught_up[0]
    assert "odejmujemy 64 m³" in caught_up[0]
    assert caught_up[1] == "Woda 194,40 + abonament 10,80 = 205,20 zł"
    client.force_login(builders.login(block.customer))
    text = words(
        client.get(reverse("household-contract-use", args=[block.customer.number, block.pk]))
    )
    assert "po odjęciu wodomierzy w lokalach" in text
    assert "główny 100 − lokale 62" in text


def test_a_cut_month_on_norms_and_a_rebate_of_one_value(town):
    round_contract(starts="2025-01-17", cycle_start="2025-01-01", basis="norm", monthly_m3=31)
    cut, february, march = bill("2025-04-02")
    assert said(cut)[0] == (
        "To rachunek za 15 m³ wody, według ryczałtu z umowy, a nie wodomierza; okres jest "
        "niepełny, więc abonament liczymy za 15 z 31 dni."
    )
    assert parts(march) == {}

    on = day("2025-04-03")
    rebate = rebates.issue_draft(
        rebates.draft_rebate(february, None, Decimal(50), "Awaria", on), on
    )
    assert said(rebate) == (
        f"Ta korekta obniża fakturę {february.number}; przyznajemy bonifikatę.",
        "Po korekcie 128,20 − przed korektą 178,20 = 50,00 zł mniej",
    )
    assert explain(rebate).charges[-1].gross == -50
    assert parts(march) == {}, "a later correction changed an issued bill's comparison"

    assert "norma zmieniła się" not in said(march)[0]
    change_facts(march.contract, day("2025-04-11"), {"monthly_m3": Decimal(40)})
    # 10 of 30 days at 31 m³ a month, and 20 at 40.
    assert said(bill("2025-05-02")[0])[0] == (
        "To rachunek za 37 m³ wody, według ryczałtu z umowy, a nie wodomierza; norma zmieniła się "
        "w tym okresie, więc dni przed zmianą i po niej liczymy osobno."
    )


@pytest.mark.parametrize(
    ("first", "last", "period", "quantity", "why", "text"),
    [
        (
            "2025-12-18",
            "2026-01-19",
            ("2025-12-18", "2026-02-17"),
            "0.5323",
            "period",
            "33 z 62 dni",
        ),
        (
            "2025-05-31",
            "2025-05-31",
            ("2025-05-31", "2025-05-31"),
            "0.0109",
            "period",
            "1 z 92 dni",
        ),
        (
            "2025-01-01",
            "2025-02-19",
            ("2025-01-01", "2025-03-31"),
            "1.6786",
            "month",
            "1 mies. + 19 z 28 dni",
        ),
        ("2025-01-01", "2025-01-31", ("2025-01-01", "2025-01-31"), "1", "month", ""),
        ("2025-01-01", "2025-01-10", ("2025-01-01", "2025-01-31"), "0.9", "month", ""),
    ],
)
def test_a_part_of_a_fee_is_given_in_days_only_if_they_fit(
    first, last, period, quantity, why, text
):
    fee = Line(Service.WATER, Item.FEE, "G", MAY, Decimal(quantity), 1, 1, Why(f"fee_per_{why}"))
    fee = replace(fee, days=Days(day(first), day(last)))
    assert fee_shares.in_days(fee, Days(*map(day, period))) == text
