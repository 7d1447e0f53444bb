from datetime import timedelta

import pytest
from django.core import mail
from django.test import Client
from django.urls import reverse
from django.utils import timezone

from portal.accounts.models import Access
from tests import builders
from tests.accounts.helpers import mailed_path, sign_up

pytestmark = pytest.mark.django_db

HOME, SHARING = "/klient/1001/", "/klient/1001/dane/dostep/"


@pytest.fixture
def link(client):
    """`client` is the holder, who has invited ola@example.com."""
    client.force_login(builders.login(builders.customer()))
    client.post(SHARING, {"email": "Ola@example.com"})
    return mailed_path()


def browser_of(email):
    other = Client()
    other.force_login(builders.login(email=email))
    return other


def test_a_relative_signs_up_from_an_invitation_and_loses_access_when_it_is_withdrawn(client, link):
    guest = Client()
    assert guest.post(link).url == reverse("account_signup")
    sign_up(guest, email="ignored@example.com")
    assert mail.outbox[-1].to == ["ola@example.com"]
    guest.post(mailed_path())
    assert guest.get(HOME).status_code == 200
    assert "ola@example.com" in client.get(SHARING).text
    client.post(f"{SHARING}{Access.objects.get(level='guest').pk}/odbierz/")
    assert guest.get(HOME).status_code == 404
    assert guest.post(link).status_code == 404


def test_an_invitation_works_only_for_the_invited_address(link):
    assert "inny adres" in browser_of("obcy@example.com").post(link).text
    assert browser_of("ola@example.com").post(link).url == HOME


def test_an_invitation_expires(link, time_machine):
    time_machine.move_to(timezone.now() + timedelta(days=15))
    assert browser_of("ola@example.com").post(link).status_code == 404


def test_a_cancelled_invitation_is_dead(client, link):
    client.post(f"{SHARING}zaproszenia/{client.get(SHARING).context['invitations'][0].pk}/")
    assert browser_of("ola@example.com").post(link).status_code == 404


def test_sign_up_needs_a_code_without_an_invitation(link):
    assert set(sign_up(Client()).context["form"].errors) == {"number", "code"}


def test_guests_go_with_the_last_holder(client, link):
    browser_of("ola@example.com").post(link)
    client.post(f"{SHARING}rezygnacja/")
    assert not Access.objects.exists()


def test_a_holder_removes_another_holder_but_leaves_by_another_page(client, link):
    own = Access.objects.get()
    other = builders.login(own.customer).accesses.get()
    assert f"{SHARING}{other.pk}/odbierz/" in client.get(SHARING).text
    assert client.post(f"{SHARING}{own.pk}/odbierz/").status_code == 404
    client.post(f"{SHARING}{other.pk}/odbierz/")
    assert Access.objects.get() == own
