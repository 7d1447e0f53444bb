"""Production with no mail server, and rehearsals with one."""

import runpy

import pytest
from allauth.mfa.totp.internal.auth import TOTP, generate_totp_secret
from django.core.exceptions import ImproperlyConfigured
from django.core.management import CommandError, call_command
from django.urls import reverse

from billing.delivery import mail_server, queries
from billing.delivery.models import MailServer
from tests import builders
from tests.delivery.helpers import deliver, emailed, invoice, later, states

pytestmark = [pytest.mark.django_db, pytest.mark.usefixtures("quick_pdfs")]

FILES = "billing.delivery.mail_files.EmailBackend"


@pytest.fixture
def folder(settings, tmp_path):
    settings.EMAIL_FILE_PATH = tmp_path / "mail"
    return settings.EMAIL_FILE_PATH


@pytest.fixture
def production(settings, folder):
    settings.PRODUCTION, settings.EMAIL_BACKEND = True, FILES


def deploy_check(capsys):
    call_command("check", "--deploy", "--tag", "mail")
    return capsys.readouterr().err


@pytest.mark.parametrize("kind", [None, "filebased", "console", "dummy", "locmem"])
def test_mail_that_would_reach_nobody_waits(production, settings, folder, kind):
    if kind:
        settings.EMAIL_BACKEND = f"django.core.mail.backends.{kind}.EmailBackend"
        settings.EMAIL_URL_IS_SET = True
    document = emailed()
    with pytest.raises(CommandError, match="EMAIL_URL"):
        call_command("deliver")
    assert (states(document), folder.exists()) == ([("email", "ready")], False)


def test_printing_goes_on_and_the_mail_goes_once_there_is_a_server(
    smtp, production, settings, time_machine
):
    waiting, paper, no_address = emailed(), invoice(), emailed(email="")
    deliver()
    later(time_machine, days=30)
    assert {letter.invoice for letter in queries.to_print()} == {paper, no_address}
    host, port = settings.EMAIL_HOST, settings.EMAIL_PORT
    MailServer.objects.create(pk=1, host=host, port=port, security="none", sender="e@example.com")
    deliver()
    assert states(waiting) == [("email", "sent")]
    assert smtp.addresses[0] == waiting.customer.email


def test_the_check_the_health_page_and_the_office_say_why(production, settings, client, capsys):
    assert "no mail server is set" in deploy_check(capsys)
    health = client.get("/healthz")
    assert (health.status_code, health.json()["status"]) == (200, "degraded")
    assert health.json()["mail"] == "waiting"
    assert "no mail server is set" in health.json()["mail_problem"]
    clerk = builders.staff("clerk")
    TOTP.activate(clerk, generate_totp_secret())
    client.force_login(clerk)
    for page in ("/admin/", reverse("dispatch-outbox")):
        assert "nie ustawiono serwera poczty" in client.get(page).text


def test_a_server_with_the_default_sender_is_warned_of(listener, settings, capsys):
    settings.PRODUCTION = True
    assert "Set STRUGA_FROM_EMAIL" in deploy_check(capsys)
    settings.DEFAULT_FROM_EMAIL = "ebok@example.com"
    assert deploy_check(capsys) == ""


def test_a_failing_server_shows_in_the_health_page(listener, client):
    assert client.get("/healthz").json()["mail"] == "ok"
    emailed()
    deliver()
    health = client.get("/healthz").json()
    assert (health["status"], health["mail"]) == ("degraded", "failing")


@pytest.mark.parametrize("set_by", ["variable", "office"])
def test_a_rehearsal_only_writes_files(smtp, settings, folder, client, set_by):
    if set_by == "office":
        settings.EMAIL_BACKEND = FILES
        host, port = settings.EMAIL_HOST, settings.EMAIL_PORT
        MailServer.objects.create(pk=1, host=host, port=port, security="none", sender="e@x.example")
    settings.REHEARSAL = True
    emailed()
    deliver()
    client.post(reverse("account_reset_password"), {"email": "ktos@example.com"})
    assert (smtp.asked, len(list(folder.glob("*.eml"))), mail_server.problem()) == ([], 2, "")


@pytest.mark.parametrize("url", ["127.0.0.1:587", "smtp+tls://ebok:ha/slo@127.0.0.1:587"])
def test_a_malformed_email_url_is_named_at_the_start(monkeypatch, url):
    monkeypatch.setenv("EMAIL_URL", url)
    with pytest.raises(ImproperlyConfigured, match="EMAIL_URL must look like"):
        runpy.run_path("portal/settings/mail.py")
