"""Cases and readings show who sent them, and a guest reaches only their own cases."""

import pytest
from django.urls import reverse

from billing.complaints import thread
from billing.complaints.models import Case
from billing.metering.models import Reading
from portal.api.models import Token
from tests import builders
from tests.accounts.helpers import browser, guest_of
from tests.api.conftest import bearing
from tests.complaints.helpers import complaint


@pytest.fixture
def home(db, time_machine):
    time_machine.move_to("2025-06-10 12:00+02:00")
    return builders.billed_household()


def test_a_guest_sees_nothing_of_the_holders_case_even_by_filing_the_same(home):
    holder, guest = builders.login(home.customer), browser(guest_of(home.customer))
    invoice = home.invoices.get()
    case = complaint(home, "invoice", "Za dużo", invoice=invoice, by=holder)
    pages = ["/klient/1001/", reverse("cases-list", args=["1001"]), "/api/v1/cases/"]
    for page in [*pages, f"/klient/1001/faktury/{invoice.pk}/"]:
        assert case.number in browser(holder).get(page).text
        assert case.number not in guest.get(page).text
    same = {"customer": "1001", "kind": "invoice", "description": "Za dużo", "invoice": invoice.pk}
    assert guest.post("/api/v1/cases/", same).json()["id"] != case.pk


def test_a_case_and_its_notices_name_the_customers_logins_but_no_clerk(home):
    holder, guest = builders.login(home.customer), guest_of(home.customer)
    case, clerk = complaint(home, by=guest), builders.staff("clerk")
    for author in (holder, clerk):
        thread.write_as_customer(case, "Dopisek", author)
    browser(guest).post(f"/api/v1/cases/{case.pk}/withdraw/")
    browser(guest).post(reverse("accounts-leave", args=["1001"]))
    page = browser(holder).get(reverse("cases-detail", args=["1001", case.pk])).text
    assert f"<strong>{guest.email}</strong>" in page
    assert clerk.email not in page
    shown = browser(holder).get(f"/api/v1/cases/{case.pk}/").json()
    authors = [one["author"] for one in (shown, *shown["messages"])]
    assert authors == [guest.email, holder.email, None]
    assert Case.objects.get().state == "withdrawn"
    assert [guest.email in notice.body for notice in home.customer.notices.all()] == [True, True]


def test_a_reading_sent_with_a_token_names_its_sender(home):
    holder, guest = builders.login(home.customer), guest_of(home.customer)
    meter = home.installations.get()
    bearing(Token.Scope.PERSONAL, guest).post(
        "/api/v1/readings/", {"meter": meter.pk, "value": "125"}
    )
    page = reverse("household-reading", args=["1001", home.pk, Reading.objects.latest("pk").pk])
    assert guest.email in browser(holder).get(page).text


def test_the_api_keeps_contact_details_from_a_guest_as_the_portal_does(home):
    logins = builders.login(home.customer), guest_of(home.customer)
    shown = [browser(one).get("/api/v1/customers/1001/").json()["email"] for one in logins]
    assert shown == ["odbiorca1001@example.com", ""]
