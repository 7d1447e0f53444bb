"""Each unusual kind of document, through everything that shows or sums it."""

from dataclasses import replace
from decimal import Decimal

import pytest
from django.urls import reverse
from django.utils.translation import gettext

from billing.contracts.parties import save_customer
from billing.delivery.emails import compose
from billing.invoicing import buyers, export, issuing
from billing.invoicing.explanation import explain
from billing.invoicing.models import Invoice
from billing.ksef.fa3 import invoice_xml
from billing.payments.preferences import payment_settings
from billing.rating.days import Days
from billing.rating.inputs import FaultKind
from billing.rating.results import Dial, FaultMethod, FaultyUse, Item, Kind, MeterUse, Why, Working
from billing.reports import verification
from billing.reports.claims import claim_for
from billing.reports.journal import journal_rows
from billing.reports.sales import sales
from billing.workflows import rebates
from portal.api.resources.invoices import InvoiceDetailSerializer, Invoices
from tariffs.criteria import Service
from tests import builders
from tests.builders import day
from tests.delivery.helpers import wording
from tests.invoicing.plain import assert_plain
from tests.ksef.documents import APRIL, TODAY, Parsed, contract, correction, draft, invoice, line

pytestmark = pytest.mark.django_db

MAY = Days(day("2026-05-01"), day("2026-05-31"))


def issued(one):
    return Invoice.objects.get(pk=issuing.issue([one], TODAY)[0].pk)


def two_rates():
    """120 m³ at 23%, less 100 m³ that were estimated at 8%; both subsidised by 1 zł."""
    old = {"why": Why.TAKEN_BACK, "vat_percent": Decimal(8)}
    lines = (
        line(120),
        line(120, "-1.00", Item.SUBSIDY),
        line(-100, item=Item.TAKEN_BACK, **old),
        line(-100, "-1.00", Item.SUBSIDY, **old),
    )
    return issued(replace(draft(contract(), *lines), vat_percent=Decimal(23)))


def two_rates_corrected():
    original = two_rates()
    return correction(original, line(110), *original.lines_after[2:3])


def rebate(service, amount):
    original = invoice(line(30), line(30, "-1.00", Item.SUBSIDY))
    found = rebates.draft_rebate(original, service, Decimal(amount), "Wyciek do gruntu", TODAY)
    return Invoice.objects.get(pk=rebates.issue_draft(found, TODAY).pk)


def mended_name():
    original = invoice(name="Piekarnia Kłoss")
    original.customer.name = "Piekarnia Kłos"
    save_customer(original.customer)
    return Invoice.objects.get(pk=buyers.mend([original], "Literówka", TODAY)[0].pk)


def shortened():
    original, days = invoice(line(30)), Days(APRIL.first, day("2026-04-20"))
    shorter = draft(original.contract, replace(line(20), days=days), kind=Kind.CORRECTION)
    return issued(replace(shorter, days=days, previous=original, reason="Wyprowadzka"))


def with_shortfall():
    working = Working(APRIL, shortfall_deducted={Service.WATER: Decimal("2.5")})
    return issued(replace(draft(contract()), working=working))


def measured_at_last():
    guess = line(12, item=Item.PROVISIONAL, why=Why.DAILY_MEAN)
    estimate = invoice(guess, kind=Kind.ESTIMATE)
    measured = draft(estimate.contract, line(10), kind=Kind.CORRECTION)
    return issued(replace(measured, working=metered(), previous=estimate, reason="Odczyt"))


def metered(*faults):
    dials = Dial(APRIL.first, Decimal(0), "reader"), Dial(APRIL.last, Decimal(10), "reader")
    use = MeterUse(1, "007", "main", APRIL, *dials, Decimal(10), faults=faults)
    return Working(APRIL, meters=(use,))


KINDS = {
    "measured at last": (measured_at_last, "Teraz rozliczamy je według odczytów"),
    "two rates": (two_rates, "VAT 8% od −400,00 zł"),
    "two rates corrected": (two_rates_corrected, "Stawka 23%"),
    "rebate in m3": (lambda: rebate(Service.WATER, 10), "udzielamy bonifikaty"),
    "rebate in zloty": (lambda: rebate(None, 54), "Bonifikata kwotowa – woda"),
    "mended name": (mended_name, "Nazwa Piekarnia Kłoss Piekarnia Kłos"),
    "other days": (shortened, "z 01.04.2026–30.04.2026 na 01.04.2026–20.04.2026"),
    "raised from zero": (lambda: correction(correction(invoice()), line(4)), "ponownie rozlicza"),
    "shortfall": (with_shortfall, "odliczamy teraz od zużycia: woda 2,5 m³"),
}


@pytest.mark.parametrize(("make", "words"), KINDS.values(), ids=KINDS)
def test_it_is_valid_worded_shown_and_summed(make, words, client):
    document = make()
    assert Parsed(invoice_xml(document))["P_15"] == str(document.gross)
    assert words in wording(document)
    why = explain(document)
    assert why.remarks
    assert_plain(document)
    assert sum(one.gross for one in why.charges) == why.priced.gross
    if document.previous:
        parts = {part.name: part.amount for part in why.difference.parts}
        assert sum(parts.values()) == document.gross
        assert gettext("Rounding to the grosz") not in parts
    assert [fault for check in verification.CHECKS.values() for fault in check()] == []
    assert sales(MAY).agrees
    owed = payment_settings().receivables_account
    booked = [row[7] if row[5] == owed else -row[7] for row in [*journal_rows(*MAY)][1:]]
    assert sum(booked) == sales(MAY).total.gross
    record = InvoiceDetailSerializer(document, context=Invoices().context_for([document])).data
    assert sum(Decimal(rate["gross"]) for rate in record["vat_rates"]) == document.gross
    pages = {
        builders.staff("auditor"): reverse("office-invoice", args=[document.pk]),
        builders.login(document.customer): reverse(
            "household-bill", args=[document.customer.number, document.pk]
        ),
    }
    for user, address in pages.items():
        client.force_login(user)
        assert why.remarks[0] in client.get(address).text


def test_each_vat_rate_has_its_own_sums_everywhere():
    document = two_rates()
    # 480 at 23% is 110,40, and −400 at 8% is −32.
    assert (document.net, document.vat) == (80, Decimal("78.40"))
    xml = Parsed(invoice_xml(document))
    assert (xml["P_13_1"], xml["P_14_1"]) == ("480.00", "110.40")
    assert xml.totals == ("-400.00", "-32.00", "158.40")
    assert [row["P_12"] for row in xml.each("FaWiersz")] == ["23", "23", "8", "8"]
    exported = [str(one["vat_percent"]) for one in export.record(document)["lines"]]
    assert exported == ["23", "23", "8", "8"]
    assert [row[-1] for row in export.table(Invoice.objects.all())] == ["vat_percent", 23, 23, 8, 8]
    sold = {key.vat_percent: (figures.net, figures.vat) for key, figures in sales(MAY).rows}
    assert sold == {8: (-400, -32), 23: (480, Decimal("110.40"))}
    claim = claim_for(document.contract.area, TODAY)
    assert claim.rates == [(8, -100, -8), (23, 120, Decimal("27.60"))]


def test_an_old_rate_shares_its_fields_in_fa3_with_the_one_that_replaced_it():
    xml = Parsed(invoice_xml(invoice(line(20), line(-10, vat_percent=Decimal(7)))))
    assert xml.totals == ("50.00", "4.50", "54.50")


def test_an_estimate_taken_back_keeps_its_rate_in_the_sum():
    whose = contract()
    invoice(line(100, item=Item.PROVISIONAL, why=Why.DAILY_MEAN), whose=whose, kind=Kind.ESTIMATE)
    back = line(-100, item=Item.TAKEN_BACK, why=Why.TAKEN_BACK, vat_percent=Decimal(8))
    later = replace(draft(whose, line(100), back), days=MAY, vat_percent=Decimal(23))
    # 500 net at 23%, less 500 net at 8%.
    assert [term.amount for term in explain(issued(later)).opening.terms] == [615, -540]


def test_a_mended_name_is_a_correction_with_no_rows_and_nothing_to_pay():
    document = mended_name()
    xml = Parsed(invoice_xml(document))
    assert xml["Podmiot2/DaneIdentyfikacyjne/Nazwa"] == "Piekarnia Kłos"
    assert xml["Podmiot2K/DaneIdentyfikacyjne/Nazwa"] == "Piekarnia Kłoss"
    assert xml["Podmiot2K/IDNabywcy"] == xml["Podmiot2/IDNabywcy"] is not None
    assert (xml.totals, xml.rows, xml.each("Rozliczenie")) == ((None, None, "0.00"), [], [])
    assert "Do zapłaty" not in wording(document)
    assert "przelew" not in wording(document)
    mail = compose(document.messages.first(), "piekarnia@example.com").body
    assert "Poprawiamy tylko dane nabywcy" in mail
    assert "Do zapłaty" not in mail
    later = Parsed(invoice_xml(correction(document, line(9))))
    assert later["Podmiot2/DaneIdentyfikacyjne/Nazwa"] == "Piekarnia Kłos"
    assert later.each("Podmiot2K") == []


def test_a_rebate_is_its_own_cause_and_lowers_the_gminas_claim():
    document = rebate(Service.WATER, 10)
    why = explain(document)
    assert [(p.name, p.amount) for p in why.difference.parts] == [("Bonifikaty", Decimal("-43.20"))]
    assert why.volumes == [("Woda", 30)]
    assert claim_for(document.contract.area, TODAY).net == 20


@pytest.mark.parametrize(
    ("kind", "words"), [(FaultKind.STOPPED, "doliczamy"), (FaultKind.MISCOUNTING, "zastępuje")]
)
def test_a_fault_says_how_it_bears_on_the_dial(kind, words):
    fault = FaultyUse(APRIL, Decimal("0.1"), Decimal(3), FaultMethod.AGREED, kind)
    document = issued(replace(draft(contract()), working=metered(fault)))
    assert words in wording(document)
    assert words in explain(document).meters[0].notes[0]
    # Files of the older kind of fault are already in KSeF, and must come out the same.
    assert (words in invoice_xml(document).decode()) == (kind == FaultKind.STOPPED)


def test_a_correction_to_other_days_is_explained_in_m3():
    (part,) = explain(shortened()).difference.parts
    assert (part.amount, "30\u00a0m³" in part.detail) == (-54, True)


def test_a_rebate_in_zloty_leaves_the_volume_sold_alone():
    rebate(None, 54)
    total = sales(MAY).total
    assert (total.volume, total.net) == (30, 70)


@pytest.mark.parametrize(
    ("details", "in_xml", "envelope"),
    [
        (
            {"street": "Oderweg 4", "postcode": "15230", "city": "Frankfurt", "country": "DE"},
            ("DE", "Oderweg 4", "15230 Frankfurt"),
            "Oderweg 4 15230 Frankfurt NIEMCY",
        ),
        (
            {"street": "ul. Polna 2", "city": "Górki", "post_office": "Santok"},
            ("PL", "ul. Polna 2, Górki", "66-400 Santok"),
            "ul. Polna 2 Górki 66-400 Santok",
        ),
    ],
)
def test_an_address_keeps_its_country_and_its_post_office(details, in_xml, envelope):
    whose = contract()
    for name, value in details.items():
        setattr(whose.customer, name, value)
    document = invoice(whose=whose)
    (address,) = Parsed(invoice_xml(document)).each("Podmiot2/Adres")
    assert tuple(address.values()) == in_xml
    assert envelope in wording(document)
