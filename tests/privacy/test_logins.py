"""Closing a login."""

import pytest
from django.contrib.auth.models import User
from django.contrib.sessions.models import Session
from django.test import Client
from django.urls import reverse
from django.utils import timezone

from billing.privacy.models import Closure
from portal.accounts import activation, guests
from portal.accounts.models import Invitation
from portal.api.models import Token
from portal.api.tokens import find_token, make_token
from tests import builders

pytestmark = pytest.mark.django_db

CLOSE, BY_STAFF = reverse("privacy-close-login"), reverse("privacy-office-close-login")


@pytest.fixture
def holder():
    builders.utility()
    builders.round_tariff()
    customer = builders.round_contract().customer
    builders.login(customer, email="gosc@example.com").accesses.update(level="guest")
    return builders.login(customer, email="anna@example.com")


def log_in(client, user):
    client.post(reverse("account_login"), {"login": user.email, "password": builders.PASSWORD})
    client.post(reverse("account_reauthenticate"), {"password": builders.PASSWORD})


def test_closing_needs_the_password_again_and_a_confirmation(client, holder):
    client.force_login(holder)
    assert client.post(CLOSE, {"sure": "on"}).url.startswith(reverse("account_reauthenticate"))
    client = Client()
    log_in(client, holder)
    page = client.post(CLOSE).text
    assert "gosc@example.com" in page
    assert "E-faktury nadal będą przychodzić na adres odbiorca1001@example.com" in page
    assert not Closure.objects.exists()


def test_closing_ends_everything_and_frees_the_address(client, holder, mailoutbox):
    customer, phone = holder.accesses.get().customer, Client()
    phone.force_login(holder)
    _token, secret = make_token(Token.Scope.PERSONAL, "Telefon Anny", holder)
    guests.invite(customer, "syn@example.com", holder, timezone.now())
    log_in(client, holder)

    assert "Twoje konto zostało zamknięte" in client.post(CLOSE, {"sure": "on"}, follow=True).text

    assert [mail.to for mail in mailoutbox] == [["anna@example.com"]]
    assert not [s for s in Session.objects.all() if "_auth_user_id" in s.get_decoded()]
    assert phone.get(reverse("accounts-account")).status_code == 302
    assert (find_token(secret), customer.accesses.count(), Invitation.objects.count()) == (
        None,
        0,
        0,
    )
    assert "Anny" not in str(list(Token.history.values()))
    assert customer.contracts.get().facts.get().delivery == "electronic"

    form = {"email": "anna@example.com", "password1": "Nowe-haslo-77", "password2": "Nowe-haslo-77"}
    form |= {"number": customer.number, "code": activation.issue_code(customer).code}
    client.post(reverse("account_signup"), form)
    assert User.objects.get(email="anna@example.com").pk != holder.pk


def test_guests_stay_while_another_holder_does_and_a_guest_closes_only_their_own(client, holder):
    customer, guest = holder.accesses.get().customer, User.objects.get(email="gosc@example.com")
    other = builders.login(customer)
    log_in(client, holder)
    assert "gosc@example.com" not in client.get(CLOSE).text
    client.post(CLOSE, {"sure": "on"})
    assert customer.accesses.count() == 2
    log_in(client, guest)
    assert customer.email not in client.get(CLOSE).text
    client.post(CLOSE, {"sure": "on"})
    assert [access.user for access in customer.accesses.all()] == [other]


def test_a_clerk_closes_a_login_on_request(client, holder, mailoutbox):
    clerk = builders.staff("clerk")
    client.force_login(clerk)
    assert "gosc@example.com" in client.get(BY_STAFF, {"email": "Anna@example.com"}).text
    client.post(BY_STAFF, {"email": holder.email})
    assert not Closure.objects.exists()
    page = client.post(BY_STAFF, {"email": holder.email, "sure": "on"}, follow=True).text
    assert (Closure.objects.get().created_by, holder.email in page) == (clerk, False)
    assert "przez biuro obsługi" in mailoutbox[-1].body
    assert "Żadne konto" in client.post(BY_STAFF, {"email": holder.email, "sure": "on"}).text


def test_a_staff_login_is_not_closed(client):
    clerk = builders.staff("clerk")
    log_in(client, clerk)
    for url in (CLOSE, BY_STAFF):
        assert "zablokować" in client.post(url, {"email": clerk.email, "sure": "on"}).text
    assert not Closure.objects.exists()
