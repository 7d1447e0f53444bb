import re
from types import SimpleNamespace

import pytest
from allauth.account.signals import password_reset
from django.test import Client
from django.urls import reverse
from rest_framework.throttling import SimpleRateThrottle

from portal.api import tokens
from portal.api.models import Token
from tests import builders

LISTS = ["customers", "contracts", "meters", "readings", "invoices", "cases"]


@pytest.fixture
def home(db):
    """These tests need a customer, but no bills."""
    return SimpleNamespace(customer=builders.customer())


def ask(secret, path="customers/"):
    return Client().get(f"/api/v1/{path}", headers={"Authorization": f"Bearer {secret}"})


def make(client, page):
    response = client.post(reverse(page), {"name": "Księgowość"})
    assert "no-store" in response["Cache-Control"]
    return re.search(r"struga_[\w-]{43}", response.text).group()


def test_a_token_is_shown_once_kept_as_a_digest_and_dies_when_revoked(client, home):
    client.force_login(builders.login(home.customer))
    secret = make(client, "api-tokens")
    assert secret not in client.get(reverse("api-tokens")).text
    assert secret[7:] not in str([*Token.objects.values(), *Token.history.values()])
    assert ask(secret).json()["results"][0]["number"] == home.customer.number
    token = Token.objects.get()
    assert token.last_used_at
    assert ask(token.digest).status_code == 401
    client.post(reverse("api-token-revoke", args=[token.pk]))
    assert ask(secret).status_code == 401


def test_staff_make_and_revoke_a_remote_reading_token(client, db):
    operator = builders.staff("billing")
    client.force_login(operator)
    headers = {"Authorization": f"Bearer {make(client, 'api-remote-tokens')}"}

    def post():
        url = reverse("api-remote-readings")
        return Client().post(url, {"readings": []}, "application/json", headers=headers).status_code

    assert post() == 200
    token = Token.objects.get()
    assert client.post(reverse("api-token-revoke", args=[token.pk])).status_code == 404
    client.post(reverse("api-remote-revoke", args=[token.pk]))
    assert post() == 401
    assert token.history.first().history_user == operator


def test_a_token_follows_its_login(api, home):
    user = api.token.user
    assert api.get("/api/v1/customers/").json()["count"] == 1
    user.accesses.all().delete()
    assert api.get("/api/v1/customers/").json()["count"] == 0
    user.is_active = False
    user.save()
    assert api.get("/api/v1/invoices/").status_code == 401


def test_a_new_password_revokes_personal_tokens(api):
    password_reset.send(type(api.token.user), request=None, user=api.token.user)
    assert api.get("/api/v1/invoices/").status_code == 401


def test_each_kind_of_token_does_only_its_own_job(api, radio):
    assert {radio.get(f"/api/v1/{name}/").status_code for name in LISTS} == {403}
    assert radio.post("/api/v1/readings/", {}).status_code == 403
    assert api.post("/api/v1/remote-readings/", {"readings": []}).status_code == 403
    assert api.get(reverse("api-tokens")).status_code == 302, "a token makes no more tokens"


def test_a_login_has_a_limited_number_of_tokens(client, api, monkeypatch):
    monkeypatch.setattr(tokens, "MOST_PERSONAL", 1)
    client.force_login(api.token.user)
    assert "najwyżej 1" in client.post(reverse("api-tokens"), {"name": "Drugi"}).text


def test_a_session_reads_but_writes_only_with_its_csrf_token(home):
    browser = Client(enforce_csrf_checks=True)
    browser.force_login(builders.login(home.customer))
    assert browser.get("/api/v1/invoices/").status_code == 200
    assert browser.post("/api/v1/cases/").status_code == 403


@pytest.mark.parametrize("who", ["anon", "user", "remote"])
def test_callers_are_throttled(who, client, api, radio, monkeypatch):
    monkeypatch.setitem(SimpleRateThrottle.THROTTLE_RATES, who, "2/minute")
    call = {
        "anon": lambda n: client.get("/api/v1/tariffs/", headers={"X-Forwarded-For": f"::{n}"}),
        "user": lambda n: api.get("/api/v1/customers/"),
        "remote": lambda n: radio.post("/api/v1/remote-readings/", {"readings": []}),
    }[who]
    answers = [call(n) for n in range(3)]
    assert [answer.status_code for answer in answers] == [200, 200, 429]
    assert int(answers[-1]["Retry-After"]) > 0
