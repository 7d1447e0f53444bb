import time

import pytest
from allauth.mfa.totp.internal.auth import format_hotp_value, hotp_value
from django.test import Client
from django.urls import reverse

from tests import builders
from tests.accounts.helpers import log_in, mailed_path

pytestmark = pytest.mark.django_db


def landing(response):
    return response.request["PATH_INFO"]


def log_in_and_confirm(client, user):
    log_in(client, user)
    client.post(reverse("account_reauthenticate"), {"password": builders.PASSWORD})


def test_each_login_lands_where_its_work_is():
    one, two = builders.customer(), builders.customer()
    assert landing(log_in(Client(), builders.login(one))) == "/klient/1001/"
    assert landing(log_in(Client(), builders.login(one, two))) == "/odbiorcy/"
    assert landing(log_in(Client(), builders.login())) == "/konto/dodaj-odbiorce/"
    assert landing(log_in(Client(), builders.staff("clerk"))) == "/admin/"


def test_five_wrong_passwords_lock_the_login(client):
    user = builders.login()
    for _ in range(5):
        log_in(client, user, "wrong")
    assert not log_in(client, user).context["user"].is_authenticated


def test_a_forgotten_password_is_replaced_through_a_mailed_link(client):
    user, new = builders.login(builders.customer()), "calkiem-nowe-haslo"
    reset = reverse("account_reset_password")
    unknown = client.post(reset, {"email": "nikt@example.com"})
    assert client.post(reset, {"email": user.email}).url == unknown.url
    form = client.get(mailed_path()).url
    assert client.post(form, {"password1": "krotkie", "password2": "krotkie"}).status_code == 200
    client.post(form, {"password1": new, "password2": new})
    assert landing(log_in(Client(), user, new)) == "/klient/1001/"


def test_a_new_address_replaces_the_old_once_confirmed(client):
    user = builders.login()
    log_in_and_confirm(client, user)
    client.post(reverse("account_email"), {"email": "nowy@example.com", "action_add": ""})
    assert "nowy@example.com" in client.get(reverse("account_email")).text
    client.post(mailed_path())
    assert [address.email for address in user.emailaddress_set.all()] == ["nowy@example.com"]


def test_with_a_second_factor_the_password_alone_opens_nothing(client):
    user = builders.staff("clerk")
    log_in_and_confirm(client, user)
    secret = client.get(reverse("mfa_activate_totp")).context["form"].secret

    def code(step):
        return {"code": format_hotp_value(hotp_value(secret, int(time.time()) // 30 + step))}

    client.post(reverse("mfa_activate_totp"), code(0))
    assert client.get(reverse("mfa_download_recovery_codes")).status_code == 200
    again = Client()
    assert landing(log_in(again, user)) == reverse("mfa_authenticate")
    assert again.get("/admin/").status_code == 302
    assert landing(again.post(reverse("mfa_authenticate"), code(1), follow=True)) == "/admin/"
