"""A change of owner when the first word is not the last: other pages, messages and mistakes."""

from datetime import date
from decimal import Decimal

import pytest
from django.urls import reverse

from billing.complaints.models import Message
from billing.contracts.models import Contract
from billing.errands.move_in import accepting, applications, sides
from billing.workflows.handover import undo_handover
from portal.errands.move_in.panels import personal_data
from tests import builders
from tests.errands import moving
from tests.errands.moving import hand_over, house, move_in, move_out
from tests.office.helpers import filled

pytestmark = pytest.mark.django_db

TODAY = date(2025, 6, 25)


@pytest.fixture(autouse=True)
def _town(db, time_machine, client):
    time_machine.move_to(moving.TODAY)
    moving.town()
    client.force_login(builders.staff("clerk"))


def page_of(application):
    return reverse("move-in-application", args=[application.pk])


def first_button(client, application, **changes):
    """What the first way to settle would post."""
    option = client.get(page_of(application)).context["options"][0]
    settle = {"settle": f"{option.how.whose}:{option.fingerprint}"}
    return filled(client, page_of(application)) | settle | changes


def test_two_open_pages_take_different_numbers(client):
    house(), house()
    buyers = [move_in(), move_in(meter="2", name="Olga Druga")]
    clicks = [(page_of(one), first_button(client, one)) for one in buyers]
    for url, sent in clicks:
        client.post(url, sent)
    numbers = Contract.objects.order_by("pk").values_list("number", "customer__number")
    assert list(numbers[2:]) == [("U-3", "1003"), ("U-4", "1004")]


def test_a_sellers_message_stops_the_click_and_is_shown(client):
    home, application = house(), move_in()
    move_out(home)
    sent = first_button(client, application)
    Message.objects.create(case=home.cases.get(), side="customer", text="Pomyłka, ma być 119.")
    page = client.post(page_of(application), sent)
    assert Contract.objects.count() == 1
    assert "Pomyłka, ma być 119." in page.text


def test_a_seller_who_is_overruled_is_upheld_in_part_and_a_low_reading_warns():
    home, application = house(), move_in(value=114)
    move_out(home)
    terms = accepting.proposed_terms(application, home, TODAY)
    sellers, _buyers = sides.compare(application, home).settlements()
    [warning] = accepting.preview(application, home, sellers, terms, TODAY).warnings
    assert "od 116\xa0m³, a na wodomierzu 00000001 odczytał tylko 114" in warning

    shown, _bought = hand_over(application, home, "buyer")
    assert (shown.warnings, home.cases.get().state) == ((), "partly_upheld")


def test_a_wrong_customer_keeps_nothing_of_the_applicant_and_the_sellers_word_is_kept(client):
    home, stranger, application, spouse = house(), builders.customer(), move_in(), move_in(name="M")
    move_out(home)
    client.post(page_of(application), first_button(client, application, customer=stranger.number))
    assert len(personal_data(stranger)["applications"]) == 1
    assert client.get(page_of(spouse)).context["repeat_of"] == application

    undo_handover(home, "Pomyłka", TODAY)
    assert personal_data(stranger)["applications"] == []
    applications.reopen(application)
    again = client.get(page_of(application)).context
    assert again["terms"].customer is None
    assert again["comparison"].matches


def test_a_volume_named_in_the_contract_follows_the_buyers_persons():
    terms = {"basis": "norm", "monthly_m3": Decimal(9), "persons": 3}
    home = builders.round_contract(starts="2025-06-01", **terms)
    shown, _bought = hand_over(move_in(value=None, meter="", persons=1), home, "buyer")
    # Half of June: (1,5 m³ × 5 + 5) × 1,08
    assert shown.buyer.bill.gross == Decimal("13.50")


def test_a_buyer_on_paper_is_not_quietly_given_a_cycle_that_is_only_for_e_invoices():
    builders.tariff()
    home = builders.contract(cycle_months=3, forecast=True, delivery="electronic")
    builders.meter(home, initial=100)
    shown, _bought = hand_over(move_in(), home, "buyer")
    assert "Żadna grupa taryfowa nie pasuje" in shown.warnings[-1]
