"""What stays with a customer who sells or leaves: their letters, consent and photos."""

import pytest
from django.urls import reverse

from billing.contracts.models import Consent, Contract
from billing.delivery.models import Message
from tests import builders
from tests.accounts.helpers import browser
from tests.complaints.helpers import photo
from tests.office.helpers import errors, submit, text, url
from tests.office.mending import TODAY, WHY, dial, done, hand_over

AWAY = {"mailing_street": "ul. Nowa 5", "mailing_postcode": "00-001", "mailing_city": "Warszawa"}


def leave(desk, home, task, **typed):
    typed |= {"day": "2025-05-10", dial(home.installations.get()): "120"}
    return submit(desk, url(task, home), name="Anna Nowa", **typed)


@pytest.mark.parametrize("task", ["change-owner", "end"])
def test_the_last_invoice_goes_to_the_forwarding_address_and_nothing_to_the_house(desk, home, task):
    builders.login(home.customer)
    assert "still go" not in text(desk.get(done(leave(desk, home, task, **AWAY)).url))
    [last] = builders.bill(TODAY)
    assert str(last.buyer.mailing) == "ul. Nowa 5, 00-001 Warszawa"
    assert not Message.objects.filter(channel="paper", notice__isnull=False).exists()


@pytest.mark.parametrize("task", ["change-owner", "end"])
def test_with_no_forwarding_address_the_clerk_is_warned(desk, home, task):
    assert "still go to the property" in text(desk.get(done(leave(desk, home, task)).url))


@pytest.mark.parametrize("wrong", ["mailing_street", "mailing_postcode"])
def test_half_a_forwarding_address_saves_nothing(desk, home, wrong):
    assert "mailing_street" in errors(leave(desk, home, "change-owner", **AWAY | {wrong: ""}))
    assert Contract.objects.get().last_day is None


def test_taking_a_sale_back_recalls_the_forwarding_address(desk, home):
    leave(desk, home, "change-owner", **AWAY)
    undone = done(submit(desk, url("undo-handover", home), **WHY))
    assert "Letters still go to: ul. Nowa 5" in text(desk.get(undone.url))


def test_a_buyer_gets_e_invoices_only_by_a_recorded_consent(desk):
    sold = [builders.billed_household(delivery="electronic") for _ in range(2)]
    silent = hand_over(desk, sold[0], "2025-05-10", "120")
    willing = hand_over(desk, sold[1], "2025-05-10", "120", "C", delivery="electronic")
    assert [one.facts.get().delivery for one in (silent, willing)] == ["paper", "electronic"]
    assert Consent.objects.get().contract == willing


def test_a_clerks_switch_to_e_invoices_is_recorded_too(desk, home):
    done(submit(desk, url("terms", home), delivery="electronic"))
    assert (Consent.objects.get().valid_from, Consent.objects.get().given_by) == (
        TODAY,
        "biuro obsługi",
    )


def test_after_a_backdated_sale_the_sellers_photo_and_name_are_not_the_buyers_to_see(desk, home):
    seller = builders.login(home.customer)
    by = {"source": "customer", "created_by": seller, "photo": photo()}
    sent = builders.reading(home.installations.get(), "2025-05-12", 121, **by)
    bought = hand_over(desk, home, "2025-05-05", "119")
    buyer, own = browser(builders.login(bought.customer)), [bought.customer.number, bought.pk]
    picture = reverse("household-photo", args=[*own, sent.pk])
    page = buyer.get(reverse("household-reading", args=[*own, sent.pk]))
    assert "121" in page.text
    assert picture not in page.text
    assert seller.email not in page.text
    assert buyer.get(picture).status_code == 404
    sent.created_by = None
    sent.save()
    assert buyer.get(picture).status_code == 404
