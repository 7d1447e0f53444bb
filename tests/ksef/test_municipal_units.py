import pytest
from django.urls import reverse

from billing.ksef.fa3 import invoice_xml
from billing.ksef.models import MunicipalUnit
from tests import builders
from tests.ksef.documents import BUYER_NIP, Parsed, contract, correction, invoice, line

pytestmark = pytest.mark.django_db


def enter(client, customer, identifier):
    client.force_login(builders.staff("clerk"))
    fields = {"customer": customer.number, "name": "Szkoła <nr 1>", "identifier": identifier}
    return client.post(reverse("admin:ksef_municipalunit_add"), fields)


@pytest.mark.parametrize(
    ("typed", "field", "value"),
    [(f"{BUYER_NIP}-00017", "IDWew", f"{BUYER_NIP}-00017"), ("999-000-00-20", "NIP", "9990000020")],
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
        (BUYER_NIP, "9990000021", "identifier"),
        (BUYER_NIP, "szkoła", "identifier"),
        ("", "9990000020", "customer"),
    ],
)
def test_an_identifier_that_ksef_would_not_know_is_refused(client, nip, typed, field):
    page = enter(client, builders.customer(nip=nip), typed)
    assert list(page.context["adminform"].form.errors) == [field]
    assert not MunicipalUnit.objects.exists()
