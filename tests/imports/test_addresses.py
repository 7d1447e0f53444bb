"""Addresses abroad and in villages, and several e-mails in a cell: from a file to the envelope."""

import pytest
from django.core import mail
from django.template.loader import render_to_string
from django.urls import reverse

from billing.common.serial import from_json
from billing.contracts.models import Contract, Customer
from billing.contracts.parties import current_utility
from billing.delivery import printing
from billing.delivery.notices import notify
from billing.invoicing.snapshots import Buyer
from billing.payments.contents import Addressee
from billing.reports.search import search
from tests import builders
from tests.delivery.helpers import blank_pdf, deliver
from tests.imports.files import attempt, load, places

pytestmark = pytest.mark.usefixtures("town")

VILLAGE = {"street": "", "house": "7B", "postcode": "66-431", "city": "Gralewo"}
SUPPLY = {"supply_street": "ul. Polna 1", "supply_postcode": "66-400", "supply_city": "Gorzów"}
GERMAN = {"street": "Hauptstr. 2", "postcode": "03172", "city": "Guben", "country": "Niemcy"}


def mailing(postcode, city, country=""):
    place = {"mailing_postcode": postcode, "mailing_city": city, "mailing_country": country}
    return {"mailing_street": "Aleja 2"} | place


@pytest.mark.parametrize(
    ("row", "last_lines"),
    [
        (mailing("03172", "Guben", "Deutschland"), ("03172 Guben", "NIEMCY")),
        (mailing("03172", "Guben", "germany"), ("03172 Guben", "NIEMCY")),
        (mailing("03172", "Guben, Niemcy"), ("03172 Guben", "NIEMCY")),
        (mailing("01067", "Dresden"), ("01067 Dresden", "NIEMCY")),
        (mailing("737 01", "Český Těšín", "cz"), ("737 01 Český Těšín", "CZECHY")),
        (mailing("YO1 7HH", "York"), ("York YO1 7HH", "WIELKA BRYTANIA")),
        (mailing("", "Doha", "QAT"), ("Doha", "KATAR")),
        (mailing("66400", "Gorzów", "Polska"), ("66-400 Gorzów",)),
        (mailing("78-611", "Wałcz, Szwecja"), ("78-611 Wałcz, Szwecja",)),
        (mailing("02400", "Warszawa, Włochy"), ("02-400 Warszawa, Włochy",)),
    ],
)
def test_a_foreign_address_is_kept_as_given_and_a_polish_one_stays_polish(row, last_lines):
    load("contracts", row)
    assert Customer.objects.get().mailing.lines == ("Aleja 2", *last_lines)
    assert load("contracts", row) == (0, 0, 1)


@pytest.mark.parametrize(
    ("row", "column"),
    [
        (mailing("6640", "Gorzów"), "mailing_postcode"),
        (mailing("1234", "Zamek", "Narnia"), "mailing_country"),
        (GERMAN, "supply_street"),
        (VILLAGE | {"house": ""}, "street"),
        ({"email": "jan kowalski@example.com, ewa@example.com"}, "email"),
        ({"email": "jan@example.com ewa@example"}, "email"),
    ],
)
def test_what_cannot_be_told_is_refused(row, column):
    assert places(attempt("contracts", row)) == [(2, column)]


def test_a_country_that_was_guessed_is_pointed_out():
    notes = attempt("contracts", mailing("03172", "Guben")).notes
    assert any("read as DE in rows: 2" in note for note in notes)


@pytest.mark.parametrize("street", ["", "-", "brak", "b/u", "ul. brak", "---", "Gralewo"])
def test_a_village_has_no_street(street):
    load("contracts", VILLAGE | {"street": street})
    assert Customer.objects.get().address == "Gralewo 7B, 66-431 Gralewo"
    assert Contract.objects.get().supply_address == "Gralewo 7B, 66-431 Gralewo"


@pytest.mark.parametrize(
    ("street", "lines"),
    [("", ("Gralewo 7B",)), ("ul. Polna", ("ul. Polna 7B", "Gralewo"))],
)
def test_a_post_office_in_another_town(street, lines):
    load("contracts", VILLAGE | {"street": street, "poczta": "Santok"})
    load("contracts", VILLAGE | {"street": street})
    customer = Customer.objects.get()
    buyer = Buyer.of(customer, Contract.objects.get(), current_utility())
    assert buyer.mailing.lines == buyer.supply.lines == (*lines, "66-431 Santok")
    assert search("santok").contracts == [Contract.objects.get().pk]


def test_a_customer_abroad_with_a_house_in_a_village():
    village = {f"supply_{name}": value for name, value in VILLAGE.items()}
    load("contracts", GERMAN | village | {"supply_post_office": "Santok"})
    assert Customer.objects.get().address == "Hauptstr. 2, 03172 Guben, Niemcy"
    assert Contract.objects.get().supply_address == "Gralewo 7B, 66-431 Santok"


def test_a_form_without_the_new_fields_leaves_them_alone(client):
    load("contracts", GERMAN | SUPPLY | {"email": "a@example.com b@example.com"})
    customer = Customer.objects.get()
    client.force_login(builders.staff("clerk"))
    old = {name: getattr(customer, name) for name in ("street", "postcode", "city", "email")}
    client.post(reverse("office-edit-customer", args=[customer.pk]), old | {"name": "Nowa"})
    customer.refresh_from_db()
    assert (customer.name, customer.postcode, customer.country) == ("Nowa", "03172", "DE")
    assert customer.other_emails == "b@example.com"


def test_a_household_gives_a_mailing_address_abroad(client):
    customer = builders.customer()
    client.force_login(builders.login(customer))
    url = reverse("household-details", args=[customer.number])
    client.post(url, mailing("03172", "Guben", "DE"))
    customer.refresh_from_db()
    assert str(customer.mailing) == "Aleja 2, 03172 Guben, Niemcy"


def test_foreign_letters_are_batched_apart():
    text = {"key": "k", "topic": "case", "subject": "Pismo", "body": "", "formal": True}
    for details in (mailing("03172", "Guben", "DE"), {}, mailing("8010", "Graz", "AT")):
        notify(builders.customer(**details), attachment=("a.pdf", blank_pdf()), **text)
    home, abroad = printing.make_batches()
    assert (home.letters, home.abroad, abroad.abroad) == (1, False, True)
    assert [row[-1] for row in printing.mailing_list(abroad)] == ["Kraj", "Austria", "Niemcy"]


def test_a_letter_stored_before_countries_keeps_its_address():
    address = {"street": "ul. Polna 1", "postcode": "66-400", "city": "Gorzów"}
    stored = {"number": "1", "name": "Ewa", "nip": "", "address": address}
    customer = from_json(Addressee, stored | {"mailing_address": list(address.values())})
    page = render_to_string("delivery/letter.html", {"customer": customer})
    assert "<br>ul. Polna 1<br>66-400 Gorzów</div>" in page


@pytest.mark.parametrize("between", ["; ", ",", " ", "/", " | ", " i ", " oraz ", "\n", " - ", "+"])
def test_two_emails_in_a_cell(between):
    row = {"email": f"ewa.k@example.com{between}jan+woda@example.org"}
    load("contracts", row)
    assert Customer.objects.get().emails == ["ewa.k@example.com", "jan+woda@example.org"]
    assert load("contracts", row) == (0, 0, 1)


def test_mail_goes_to_both():
    customer = builders.customer(email="ewa@example.com; jan@example.org")
    notify(customer, key="k", topic="case", subject="Pismo", body="")
    deliver()
    assert mail.outbox[0].recipients() == ["ewa@example.com", "jan@example.org"]
