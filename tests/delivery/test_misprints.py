"""Staff hear of a letter that can't be printed before it is on an invoice."""

from io import StringIO

import pytest
from django.core.management import call_command
from django.urls import reverse
from django.utils import timezone

from billing.contracts.models import Contract, Customer
from billing.delivery import misprints
from billing.imports.kinds import run_import
from billing.invoicing.models import Invoice
from tests import builders

pytestmark = pytest.mark.django_db

WARNING = (
    "Odbiorca 1001, pole „imię i nazwisko lub nazwa”: na dokumentach nie da się wydrukować "
    "王 (U+738B), więc pojawi się tam „? Wei”. Zapisz to alfabetem łacińskim lub cyrylicą."
)
ADDRESS = {"street": "ul. Polna 1", "postcode": "66-400", "city": "Przykładowo"}


@pytest.fixture(autouse=True)
def town():
    builders.utility()
    builders.round_tariff()


def contract(name):
    return builders.round_contract(owner=builders.customer(name=name), basis="norm", monthly_m3=3)


def test_an_imports_dry_run_warns_once_for_a_customer_and_refuses_nothing():
    header = "contract,customer,name,street,postcode,city,area,from,kind,services,basis,"
    header += "cycle_months,delivery"
    rest = "ul. Polna 1,66-400,Przykładowo,round,2025-01-01,household,water,meter,1,paper"
    rows = [f"{start},{rest}" for start in ("A,1001,王 Wei", "B,1001,王 Wei", "C,2,Əli Қайрат")]
    data = "\n".join([header, *rows]).encode()
    report = run_import("contracts", data, today=builders.day("2025-02-01"), dry_run=True)
    [warning] = report.warnings
    assert (warning.row, report.new, report.refused) == (2, 3, False)
    assert WARNING in warning.message


def test_the_run_and_its_dry_run_warn_and_still_bill():
    contract("王 Wei"), contract("Nguye\u0302\u0303n\u200b Əli")
    for options in (["--dry-run"], ["--no-documents"]):
        said = StringIO()
        call_command("bill", "--on", "2025-02-03", *options, stdout=StringIO(), stderr=said)
        assert WARNING in said.getvalue()
        assert said.getvalue().count("U+") == 1
    assert Invoice.objects.count() == 2


def test_what_is_stored_is_listed_until_it_is_mended_or_billed_for_the_last_time(client):
    home = contract("王 Wei")
    client.force_login(builders.staff("billing"))
    assert reverse("dispatch-misprints") in client.get(reverse("admin:index")).text
    for route, key in [("office-customer", home.customer_id), ("office-bill-now", home.pk)]:
        assert WARNING in client.get(reverse(route, args=[key])).text
    listed = client.get(reverse("dispatch-misprints")).text
    assert reverse("office-edit-customer", args=[home.customer_id]) in listed

    Customer.objects.update(name="Wang Wei")
    Contract.objects.update(supply_street="ul. Polna 1 🏠")
    assert [one.field for one in misprints.on_coming_invoices()] == ["supply_street"]
    Contract.objects.update(last_day="2025-01-31", billed_to="2025-01-31")
    assert misprints.run_warnings() == []


def test_the_offices_forms_save_and_warn(client):
    client.force_login(builders.staff("clerk"))
    customer = builders.customer(nip="9990010053")
    edit = reverse("office-edit-customer", args=[customer.pk])
    fields = ADDRESS | {"name": "王 Wei", "nip": customer.nip}
    assert WARNING in str(list(client.post(edit, fields, follow=True).context["messages"]))
    unit = {"customer": customer.number, "name": "Szkoła 学", "identifier": "9990000020"}
    page = client.post(reverse("admin:ksef_municipalunit_add"), unit, follow=True)
    assert "学 (U+5B66)" in page.text


def test_a_customer_is_told_of_their_mailing_address(client):
    customer = builders.customer()
    client.force_login(builders.login(customer))
    fields = {
        f"mailing_{name}": text for name, text in (ADDRESS | {"street": "Ginza 銀 1"}).items()
    }
    page = client.post(reverse("household-details", args=[customer.number]), fields, follow=True)
    assert "Nie możemy wydrukować 銀, więc na listach pojawi się „Ginza ? 1”" in page.text
    assert Customer.objects.get().mailing_street == "Ginza 銀 1"


def test_a_forwarding_address_warns_its_sender_and_then_the_clerk_before_the_last_bill(client):
    home = contract("Jan Nowak")
    client.force_login(builders.login(home.customer))
    answers = {"day": timezone.localdate(), "mailing_street": "Ginza 銀 1"}
    answers |= {"mailing_postcode": "00-950", "mailing_city": "Warszawa"}
    form = reverse("errands-new", args=[home.customer.number, home.pk, "move_out"])
    assert "Nie możemy wydrukować 銀" in client.post(form, answers, follow=True).text
    client.force_login(builders.staff("clerk"))
    case = reverse("cases-office-case", args=[home.customer.cases.get().pk])
    assert "銀 (U+9280)" in client.get(case).text
