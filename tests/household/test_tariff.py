from datetime import date
from decimal import Decimal

import pytest

from billing.contracts.models import Consent, Customer
from billing.contracts.operations import change_facts, pin_group
from tariffs.models import Group
from tests import builders
from tests.household.helpers import url, words


def page(client, home):
    return client.get(url("contract-tariff", home, home.pk))


def switch(client, home, delivery="electronic", agreed="on"):
    given = {"delivery": delivery, "agreed": agreed}
    return client.post(url("delivery", home, home.pk), given, follow=True)


def test_the_page_has_prices_the_next_change_and_the_saving(client, home):
    response = page(client, home)
    assert "Woda, 1 m³ 8,01 zł 7,42 zł netto" in words(response)
    assert "Nowe ceny od 20.05.2026 Woda, 1 m³ 8,32 zł" in words(response)
    # Six bills, each with two fees 1,29 zł lower, plus VAT: 16,72 zł but for rounding.
    assert abs(response.context["switch"].saving - Decimal("16.72")) <= Decimal("0.06")


def test_the_switch_records_one_consent_and_changes_the_next_bill(client, home, time_machine):
    switch(client, home)
    switch(client, home)
    consent = Consent.objects.get()
    assert (consent.given_by, consent.valid_from) == ("dom@example.com", date(2025, 6, 30))
    assert home.customer.email in consent.text
    builders.reading(home.installations.get(), "2025-06-30", 136)
    time_machine.move_to("2025-07-02 12:00")
    [invoice] = builders.bill("2025-07-02")
    assert invoice.delivery == "electronic"
    assert [
        str(x.price) for x in invoice.lines_after if (x.service, x.item) == ("water", "fee")
    ] == [
        "16.1000",
        "16.4100",
    ]
    switch(client, home, "paper")
    assert home.facts.last().delivery == "paper"


def test_the_switch_needs_the_tick_and_an_address(client, home):
    assert "Zaznacz pole" in words(switch(client, home, agreed=""))
    Customer.objects.update(email="")
    assert "potrzebny jest adres e-mail" in words(switch(client, home))
    assert not Consent.objects.exists()
    assert home.facts.count() == 1


def assert_no_switch(client, home, delivery):
    assert page(client, home).context["switch"] is None
    assert "nie ma dla Twojej umowy grupy" in words(switch(client, home, delivery))
    assert not Consent.objects.exists()


def test_paper_is_not_offered_where_it_has_no_group(client, home):
    quarterly = {"cycle_months": 3, "forecast": True, "delivery": "electronic"}
    assert_no_switch(client, builders.contract(owner=home.customer, **quarterly), "paper")


def test_nor_where_a_coming_change_of_terms_would_have_none(client, home):
    change_facts(home, date(2025, 5, 1), {"delivery": "electronic"})
    change_facts(home, date(2025, 9, 1), {"cycle_months": 3, "forecast": True})
    assert_no_switch(client, home, "paper")


def test_nor_where_a_pinned_group_would_keep_the_paper_fee(client, home):
    pin_group(home, Group.objects.get(code="G1AIW+Ś"), date(2025, 5, 1), "Ugoda")
    assert_no_switch(client, home, "electronic")


def test_other_cycles_are_only_those_with_a_group(client, home):
    [offer] = page(client, home).context["cycles"]
    assert offer.changes == {"cycle_months": 3, "forecast": True, "delivery": "electronic"}
    assert offer.saving < 0


def test_the_public_calculator_agrees_with_a_real_invoice(client, town, time_machine):
    time_machine.move_to("2025-03-01 12:00")
    form = client.get("/cennik/").context["form"]
    given = {field.name: field.value() for field in form}
    response = client.get("/cennik/", given)
    assert response.context["gross"] == Decimal("356.72")
    assert "G1AIW+Ś 7,81 zł 7,23 zł netto 18,78 zł 17,39 zł netto" in words(response)
    assert "nie ma grupy" in words(client.get("/cennik/", given | {"forecast": "yes"}))
    assert client.get("/cennik/", given | {"m3": "-1"}).context["form"].errors


@pytest.mark.parametrize("name", ["rybnik", "wagrowiec", "rzeczenica", "jaswily"])
def test_the_calculator_opens_on_facts_that_have_a_group(client, db, name):
    builders.tariff(name)
    form = client.get("/cennik/").context["form"]
    assert client.get("/cennik/", {f.name: f.value() for f in form}).context["gross"] > 0


def test_the_public_pages_work_on_an_empty_installation(client, db):
    assert "Nie opublikowano" in client.get("/cennik/").text
    assert "WCAG 2.1" in client.get("/deklaracja-dostepnosci/").text
