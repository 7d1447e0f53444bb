import pytest
from django.urls import reverse
from django.utils import timezone

from billing.ksef import health, operations, units
from billing.ksef.fa3 import invoice_xml
from billing.ksef.models import MunicipalUnit
from tests import builders
from tests.ksef.documents import BUYER_NIP, Parsed, contract, correction, invoice, line
from tests.ksef.rounds import run, states

# 9 + 27 + 9 + 1 + 12 for the NIP and 3 for 0001 make 61, so the last digit is 1.
UNIT, MISTYPED = f"{BUYER_NIP}-00011", f"{BUYER_NIP}-00017"

pytestmark = pytest.mark.django_db


def enter(client, customer, identifier):
    client.force_login(builders.staff("clerk"))
    fields = {"customer": customer.number, "name": "Szkoła <nr 1>", "identifier": identifier}
    return client.post(reverse("admin:ksef_municipalunit_add"), fields)


@pytest.mark.parametrize(
    ("typed", "field", "value"),
    [(UNIT, "IDWew", UNIT), ("999-000-00-20", "NIP", "9990000020")],
)
def test_a_gminas_school_is_named_as_the_recipient_on_invoices_issued_since(
    client, typed, field, value
):
    school = contract(name="Gmina Przykładowo")
    earlier = invoice(whose=school)
    assert enter(client, school.customer, typed).status_code == 302
    bill = invoice(whose=school)
    page = client.get(
        reverse("admin:ksef_municipalunit_change", args=[MunicipalUnit.objects.get().pk])
    )
    assert f'value="{school.customer.number}"' in page.text
    MunicipalUnit.objects.all().delete()

    for document in (bill, correction(bill, line(7))):
        fa = Parsed(invoice_xml(document))
        assert (fa["JST"], fa["Podmiot2//NIP"], fa["Podmiot3/Rola"]) == ("1", BUYER_NIP, "8")
        assert fa.each("Podmiot3/DaneIdentyfikacyjne") == [{field: value, "Nazwa": "Szkoła <nr 1>"}]
    assert Parsed(invoice_xml(earlier))["JST"] == "2"


@pytest.mark.parametrize(
    ("nip", "typed", "field"),
    [
        (BUYER_NIP, "9990000008-00017", "identifier"),
        (BUYER_NIP, MISTYPED, "identifier"),
        (BUYER_NIP, "9990000021", "identifier"),
        (BUYER_NIP, "szkoła", "identifier"),
        ("", "9990000020", "customer"),
    ],
)
def test_an_identifier_that_ksef_would_not_know_is_refused(client, nip, typed, field):
    page = enter(client, builders.customer(nip=nip), typed)
    assert list(page.context["adminform"].form.errors) == [field]
    assert not MunicipalUnit.objects.exists()


def test_the_check_digit_of_the_ministrys_example():
    # 6 + 24 + 2 + 12 + 5 + 3 + 5 + 21 + 7 + 6 + 1 + 6 + 3 + 12 = 113
    assert units.check_digit("6824515772-1234") == 3


@pytest.mark.parametrize(
    ("mended", "resend"),
    [
        (UNIT, operations.send),
        (UNIT, lambda bill: operations.send_all_rejected()),
        (None, operations.send),
    ],
)
def test_a_mistyped_unit_is_pointed_out_and_once_mended_goes_on_the_invoice_sent_again(
    ksef, settings, mended, resend
):
    settings.KSEF_ENVIRONMENT = "production"
    school = contract(name="Gmina Przykładowo")
    MunicipalUnit.objects.create(customer=school.customer, name="Szkoła", identifier=MISTYPED)
    assert any("Szkoła" in one.text for one in health.concerns(timezone.now()))
    bill = invoice(whose=school)
    first = correction(bill, line(7))
    run()
    assert states() == ["rejected", "waiting"]
    if mended:
        MunicipalUnit.objects.update(identifier=mended)
    else:
        MunicipalUnit.objects.all().delete()
    resend(bill)
    correction(first, line(8))
    run()
    assert [Parsed(kept.xml)["IDWew"] for kept in ksef.kept.values()] == [mended] * 3
