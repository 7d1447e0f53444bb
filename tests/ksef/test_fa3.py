from decimal import Decimal

import pytest
import time_machine
from django.utils import translation
from hypothesis import given
from hypothesis import strategies as st
from ksef_client.documents.fa3.xml import validate_fa3_xml_xsd
from lxml import etree

from billing.common.refusal import Refusal
from billing.contracts.models import Customer, Utility
from billing.invoicing.models import Invoice
from billing.ksef import schema
from billing.ksef.elements import one_line
from billing.ksef.fa3 import invoice_xml
from billing.ksef.models import Submission
from billing.ledger.models import Entry
from billing.ledger.operations import post
from billing.rating.results import Item, Kind, Why
from tariffs.models import VatRate
from tests import builders, needs
from tests.ksef.documents import BUYER_NIP, TODAY, Parsed, contract, correction, invoice, line

pytestmark = pytest.mark.django_db


def parsed(document):
    return Parsed(invoice_xml(document))


def test_a_household_bill_is_fa3_with_no_ksef_account():
    bill = builders.billed_household().invoices.get()
    xml = invoice_xml(bill)
    validate_fa3_xml_xsd(xml)
    fa = Parsed(xml)
    assert not Submission.objects.exists()
    assert xml.startswith(b'<?xml version="1.0" encoding="UTF-8"?>')
    assert (fa["P_1"], fa["P_2"], fa["RodzajFaktury"]) == ("2025-05-02", "FV/2025/000001", "VAT")
    assert (fa["P_6_Od"], fa["P_6_Do"]) == ("2025-03-01", "2025-04-30")
    assert fa.totals == ("330.30", "26.42", "356.72")
    assert (fa["Podmiot2//BrakID"], fa["Podmiot2//NIP"]) == ("1", None)
    assert ("18", "7.23", "130.14") in fa.rows
    assert (fa["Termin"], fa["NrRB"]) == ("2025-05-19", bill.buyer.account)
    assert {
        "Klucz": "Wodomierz główny 00000001",
        "Wartosc": "odczyt poprzedni 100 (28.02.2025), odczyt bieżący 118 (30.04.2025), "
        "zużycie 18 m³",
    } in fa.each("DodatkowyOpis")


def test_a_business_is_named_by_its_nip():
    fa = parsed(invoice(mailing_street="Skrytka 7", mailing_postcode="00-001", mailing_city="Łódź"))
    assert (fa["Podmiot1//NIP"], fa["Podmiot2//NIP"]) == ("9990000008", BUYER_NIP)
    assert (fa["JST"], fa["GV"], fa["AdresKoresp/AdresL2"]) == ("2", "2", "00-001 Łódź")


def test_the_bytes_depend_on_neither_the_clock_nor_the_language_nor_todays_details():
    bill = invoice()
    first = invoice_xml(bill)
    Customer.objects.update(name="Inna Firma")
    Utility.objects.update(name="Inne Wodociągi")
    with translation.override("en"), time_machine.travel("2031-01-01"):
        assert invoice_xml(Invoice.objects.get()) == first
    assert Parsed(first)["DataWytworzeniaFa"] == "2026-05-06T22:00:00Z"


def test_a_settlement_takes_back_in_negative_rows_and_may_total_below_zero():
    back = line(-12, item=Item.TAKEN_BACK, why=Why.TAKEN_BACK)
    fa = parsed(invoice(line("4.125"), back, kind=Kind.SETTLEMENT))
    assert fa.rows == [("4.125", "5", "20.63"), ("-12", "5", "-60.00")]
    assert fa.totals == ("-39.37", "-3.15", "-42.52")
    assert (fa["DoRozliczenia"], fa["DoZaplaty"], fa["Platnosc"]) == ("42.52", None, None)


def test_a_subsidy_is_a_row_at_a_negative_price():
    fa = parsed(invoice(line(100), line(100, "-1.25", Item.SUBSIDY)))
    assert fa.rows == [("100", "5", "500.00"), ("100", "-1.25", "-125.00")]
    assert fa.totals == ("375.00", "30.00", "405.00")


def test_a_surcharge_keeps_its_own_name_and_unit():
    charge = line("12.345", "3.1234", Item.SURCHARGE, Why.SAMPLE, name="Opłata: ChZT", unit="kg")
    (row,) = parsed(invoice(charge, kind=Kind.SURCHARGE)).each("FaWiersz")
    assert row["P_7"] == "Opłata: ChZT, grupa W1, 01.04.2026–30.04.2026"
    assert (row["P_8A"], row["P_9A"], row["P_11"]) == ("kg", "3.1234", "38.56")


@pytest.mark.parametrize("kind", [kind for kind in Kind if kind != Kind.CORRECTION])
def test_a_correction_of_each_kind_has_rows_before_and_after_and_totals_of_differences(kind):
    fa = parsed(correction(invoice(kind=kind), line(7)))
    assert (fa["RodzajFaktury"], fa["PrzyczynaKorekty"]) == ("KOR", "Błędny odczyt")
    assert fa.rows == [("10", "5", "50.00", "before"), ("7", "5", "35.00")]
    assert fa.totals == ("-15.00", "-1.20", "-16.20")
    assert fa.each("DaneFaKorygowanej") == [
        {"DataWystFaKorygowanej": "2026-05-07", "NrFaKorygowanej": "FV/2026/000001", "NrKSeFN": "1"}
    ]


def test_a_second_correction_names_the_original_and_starts_from_the_first():
    fa = parsed(correction(correction(invoice(), line(7)), line(8)))
    assert fa["NrFaKorygowanej"] == "FV/2026/000001"
    assert {"Klucz": "Poprzednia korekta", "Wartosc": "FK/2026/000001"} in fa.each("DodatkowyOpis")
    assert fa.rows == [("7", "5", "35.00", "before"), ("8", "5", "40.00")]
    assert fa.totals == ("5.00", "0.40", "5.40")


def test_a_correction_to_zero_has_only_rows_before():
    fa = parsed(correction(invoice()))
    assert fa.rows == [("10", "5", "50.00", "before")]
    assert (*fa.totals, fa["DoRozliczenia"]) == ("-50.00", "-4.00", "-54.00", "54.00")


@pytest.mark.parametrize(
    ("percent", "name", "fields"),
    [
        (23, "23", {"P_13_1": "50.00", "P_14_1": "11.50", "P_15": "61.50"}),
        (7, "7", {"P_13_2": "50.00", "P_14_2": "3.50", "P_15": "53.50"}),
        (5, "5", {"P_13_3": "50.00", "P_14_3": "2.50", "P_15": "52.50"}),
        (0, "0 KR", {"P_13_6_1": "50.00", "P_15": "50.00"}),
    ],
)
def test_each_vat_rate_has_its_own_fields(percent, name, fields):
    VatRate.objects.create(valid_from=TODAY, percent=percent)
    fa = parsed(invoice())
    (body,) = fa.each("Fa")
    assert {k: v for k, v in body.items() if k[:4] in ("P_13", "P_14", "P_15")} == fields
    assert fa["P_12"] == name


def test_a_rate_that_fa3_lacks_is_refused_by_name():
    VatRate.objects.create(valid_from=TODAY, percent="8.5")
    with pytest.raises(Refusal, match=r"FV/2026/000001.*8\.5%"):
        invoice_xml(invoice())


def test_a_trial_invoice_without_a_seller_is_refused():
    whose = contract()
    Utility.objects.all().delete()
    with pytest.raises(Refusal, match="FV/2026/000001"):
        invoice_xml(invoice(whose=whose))


@pytest.mark.parametrize(
    ("before", "expected"),
    [
        ("20", {"DodatkowyOpis[4]/Wartosc": "20,00 zł", "DoZaplaty": "54.00"}),
        ("-20", {"Odliczenia/Kwota": "20.00", "SumaOdliczen": "20.00", "DoZaplaty": "34.00"}),
        ("-60", {"Odliczenia/Kwota": "60.00", "DoRozliczenia": "6.00", "DoZaplaty": None}),
    ],
)
def test_a_credit_lowers_what_is_to_pay_and_arrears_are_only_mentioned(before, expected):
    whose = contract()
    opening = {"kind": Entry.Kind.OPENING, "day": TODAY, "due": TODAY, "amount": Decimal(before)}
    post([Entry(customer=whose.customer, **opening)])
    fa = parsed(invoice(whose=whose))
    assert {path: fa[path] for path in expected} == expected
    assert fa["P_15"] == "54.00"


def test_markup_and_line_breaks_in_names_stay_text():
    whose = contract()
    whose.customer.name = 'A & B <Nazwa>"x"</Nazwa>\r\n]]> &amp;\x0b\x85koniec\ufffe'
    whose.customer.street = "\x07"
    fa = parsed(invoice(whose=whose))
    assert fa["Podmiot2//Nazwa"] == 'A & B <Nazwa>"x"</Nazwa> ]]> &amp; koniec'
    assert fa["Podmiot2/Adres/AdresL1"] == "–"


def test_a_long_reason_is_cut_to_fit_and_given_whole_in_the_footer():
    fa = parsed(correction(invoice(), line(7), reason="ż" * 600))
    assert fa["PrzyczynaKorekty"] == "ż" * 255 + "…"
    assert fa["StopkaFaktury"] == "Przyczyna korekty: " + "ż" * 600


def test_a_telephone_number_that_does_not_fit_is_left_out():
    builders.utility(phone="95 728 59 60, 95 728 59 61", email="bok@example.com")
    assert parsed(invoice()).each("DaneKontaktowe") == [{"Email": "bok@example.com"}]


@given(st.text(st.characters(exclude_categories=()), max_size=40))
def test_any_text_survives_a_round_trip_as_one_short_line(text):
    element = etree.Element("a")
    element.text = one_line(text, 20)
    assert etree.fromstring(etree.tostring(element)).text == element.text
    assert 1 <= len(element.text) <= 20
    assert len(element.text.splitlines()) == 1


def test_the_schema_takes_the_ministrys_samples_and_names_a_fault():
    samples = sorted(needs.shared("reference/ksef/samples").glob("*.xml"))
    assert {schema.first_fault(sample.read_bytes()) for sample in samples} == {""}
    spoilt = samples[0].read_bytes().replace(b"<JST>2", b"<JST>3")
    assert "'JST'" in schema.first_fault(spoilt)
