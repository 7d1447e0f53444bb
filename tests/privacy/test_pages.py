"""The privacy notice, and the office's review."""

import pytest
from django.test import Client
from django.urls import reverse

from billing.contracts.models import Customer
from billing.privacy.models import Anonymisation, PrivacySettings
from portal.privacy.contributions import setup_step
from tests import builders
from tests.privacy.helpers import DUE, administrator, former

pytestmark = pytest.mark.django_db

NOTICE, SETTINGS = reverse("privacy-notice"), reverse("privacy-settings")


def test_the_notice_is_public_filled_in_and_linked_from_sign_up_and_the_footer(client):
    builders.utility()
    page = client.get(NOTICE).text
    assert "Wodociągi Przykładowe sp. z o.o.</strong>, ul. Wodna 1" in page
    assert "przez 6 lat od końca roku" in page
    assert client.get(reverse("account_signup")).text.count(f'href="{NOTICE}"') == 2
    assert f'href="{NOTICE}"' in client.get(reverse("household-prices")).text


def test_an_administrator_amends_the_notice_and_their_text_stays_text(client):
    builders.utility()
    client.force_login(administrator())
    assert not setup_step(DUE).done
    assert "6 lat" in client.post(SETTINGS, {"retention_years": 5}).text
    assert (
        "Wpisz tekst" in client.post(SETTINGS, {"retention_years": 6, "own_text_only": "on"}).text
    )
    assert not PrivacySettings.objects.exists()

    form = {"retention_years": 22, "officer": "<b>Iga</b>", "own_text": "<script>{{ user }}"}
    client.post(SETTINGS, form)
    page = client.get(NOTICE).text
    assert "&lt;b&gt;Iga" in page
    assert "&lt;script&gt;{{ user }}" in page
    assert "przez 22 lata od" in page
    assert setup_step(DUE).done
    client.post(SETTINGS, form | {"own_text_only": "on"})
    assert "RODO" not in client.get(NOTICE).text


def test_an_administrator_reviews_holds_one_back_and_confirms_the_other(client, time_machine):
    settled, disputed = former(), former()
    time_machine.move_to("2032-01-05")
    client.force_login(administrator())
    hold = reverse("privacy-hold-back", args=[disputed.pk])
    client.post(hold, {"reason": "Sprawa w sądzie"})
    page = client.get(reverse("privacy-review")).text
    assert ('value="1001"' in page, 'value="1002"' in page) == (True, False)
    assert "Sprawa w sądzie" in page

    confirm = reverse("privacy-anonymise") + "?odbiorca=1001"
    clerk = Client()
    clerk.force_login(builders.staff("clerk", "billing", "tariffs"))
    assert clerk.post(confirm, {"sure": "on"}).status_code == 403
    client.post(confirm)
    client.post(confirm + "&odbiorca=1002", {"sure": "on"})
    assert not Anonymisation.objects.exists()
    log = client.post(confirm, {"sure": "on"}, follow=True).text
    assert ("05.01.2032" in log, settled.name in log) == (True, False)
    assert [one.name for one in Customer.objects.all()] == ["Dane usunięte", disputed.name]

    contract = settled.contracts.get()
    undo = client.post(
        reverse("office-opening-balance", args=[contract.pk]), {"amount": 5, "reason": "x"}
    )
    assert "zanonimizowano" in undo.text
    client.post(hold, {"lift": "1"})
    assert 'value="1002"' in client.get(reverse("privacy-review")).text
