"""Entering and testing the mail server in the back office, over real SMTP and TLS on loopback."""

import runpy
import ssl
import subprocess
from datetime import date

import pytest
from aiosmtpd.smtp import AuthResult
from django.urls import reverse

from billing.delivery import mail_server, queries
from billing.delivery.models import MailServer, Message
from portal.delivery.contributions import setup_step
from tests import builders, needs
from tests.delivery.helpers import deliver, emailed, squeezed

pytestmark = [
    pytest.mark.django_db,
    pytest.mark.filterwarnings("ignore:Session.login_data", "ignore:Requiring AUTH"),
]

PASSWORD = "tajne haslo:@/1"


@pytest.fixture(scope="module")
def certificate(tmp_path_factory):
    path = tmp_path_factory.mktemp("tls") / "server.pem"
    key = ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes", "-keyout", path]
    name = ["-subj", "/CN=mail", "-addext", "subjectAltName=IP:127.0.0.1"]
    command = [needs.program("openssl"), "req", "-x509", *key, *name, "-out", path]
    subprocess.run(command, check=True, capture_output=True)
    return path


@pytest.fixture
def start_secure(start_smtp, certificate, monkeypatch):
    """Starts a server that wants encryption and a login, and trusts its certificate."""
    monkeypatch.setenv("SSL_CERT_FILE", str(certificate))
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    context.load_cert_chain(certificate)

    def check(_server, _session, _envelope, _mechanism, given):
        right = (given.login, given.password) == (b"ebok", PASSWORD.encode())
        return AuthResult(success=right, handled=False)

    def start(security):
        options = {
            "starttls": {"tls_context": context},
            "tls": {"ssl_context": context, "auth_require_tls": False},
        }
        return start_smtp(authenticator=check, auth_required=True, **options[security])

    return start


class Page:
    def __init__(self, client, port):
        self.client, self.port = client, port

    def post(self, action, **typed):
        url = reverse("dispatch-mail-server")
        return squeezed(self.client.post(url, typed | {"action": action}, follow=True).text)

    def save(self, **changes):
        server = {"host": "127.0.0.1", "port": self.port, "security": "starttls"}
        login = {"username": "ebok", "password": PASSWORD, "sender": "ebok@example.com"}
        return self.post("save", **server | login | changes)

    def test(self):
        return self.post("test", to="proba@example.com")


@pytest.fixture
def office(admin_client, listener, settings):
    settings.EMAIL_BACKEND = "django.core.mail.backends.locmem.EmailBackend"
    builders.utility()
    return Page(admin_client, settings.EMAIL_PORT)


def ticked():
    return setup_step(date(2026, 1, 1)).done


@pytest.mark.parametrize("security", ["starttls", "tls"])
def test_a_test_through_the_present_server_ticks_the_step(office, start_secure, security):
    smtp = start_secure(security)
    office.save(security=security)
    assert (mail_server.configured(), ticked()) == (True, False)
    assert "250 2.0.0 Queued as 4F2A" in office.test()
    assert (smtp.addresses, ticked()) == (["proba@example.com"], True)
    assert not Message.objects.exists()

    office.save(security=security, password="")
    assert ticked()
    office.save(security=security, password="", sender="inny@example.com")
    assert not ticked()
    office.post("remove")
    assert not mail_server.configured()


def test_each_mistake_is_explained(office, start_secure, monkeypatch):
    office.save()
    assert "Serwer nie odpowiedział" in office.test()
    smtp = start_secure("starttls")
    for mistake, advice in [
        ({"password": "inne"}, "nie przyjął nazwy użytkownika lub hasła"),
        ({"security": "tls"}, "Nie udało się nawiązać szyfrowanego połączenia"),
        ({"security": "none"}, "nie obsługuje tego szyfrowania"),
        ({"username": "", "password": ""}, "odrzucił nadawcę"),
    ]:
        office.save(**mistake)
        assert advice in office.test()
    office.save()
    smtp.any_recipient = "550 5.1.1 <b>No</b> such user"
    assert "550 5.1.1 &lt;b&gt;No&lt;/b&gt; such user" in office.test()
    monkeypatch.delenv("SSL_CERT_FILE")
    assert "Certyfikat serwera" in office.test()
    assert (smtp.received, ticked()) == ([], False)


def test_a_later_failure_takes_the_tick_back(office, smtp):
    office.save(security="none", username="", password="")
    office.test()
    assert ticked()
    smtp.sender_reply = "550 5.7.1 Account suspended"
    office.test()
    assert not ticked()


def test_bad_settings_are_refused_by_name_and_not_saved(office):
    for mistake, message in [
        ({"host": "smtp://127.0.0.1:587"}, "Podaj samą nazwę serwera"),
        ({"port": 465}, "Port 465 wymaga SSL/TLS"),
        ({"port": 70000}, "65535"),
        ({"password": "zażółć"}, "bez takich znaków"),
        ({"password": ""}, "Podaj hasło"),
        ({"username": ""}, "podaj też nazwę użytkownika"),
        ({"sender": "ebok"}, "adres e"),
    ]:
        assert message in office.save(**mistake)
    assert not MailServer.objects.exists()


def test_the_password_is_never_shown_stored_plainly_or_taken_to_another_server(office):
    pages = office.save() + office.save(port=0) + office.client.get(reverse("office-changes")).text
    assert PASSWORD not in pages + str([*MailServer.objects.values(), *MailServer.history.values()])
    assert "Podaj hasło" in office.save(host="localhost", password="")


def test_a_password_stored_under_another_key_must_be_entered_again(office, settings, admin_user):
    office.save()
    settings.SECRET_KEY = "another" * 10
    office.client.force_login(admin_user)
    assert "SECRET_KEY" in mail_server.problem()
    assert "Podaj hasło" in office.save(password="")
    office.save()
    assert mail_server.problem() == ""


def test_mending_the_server_ends_the_wait_of_what_it_failed(office, start_smtp, quick_pdfs):
    office.save()
    emailed()
    deliver()
    smtp = start_smtp()
    office.save(security="none", username="", password="")
    assert smtp.received == []
    deliver()
    assert (len(smtp.received), queries.to_send().count()) == (1, 0)


def test_the_variable_wins(office, smtp, settings):
    office.save(sender="biuro@example.com")
    settings.EMAIL_BACKEND = mail_server.SMTP
    assert "nie jest używany" in office.test()
    assert smtp.received[0]["From"].addresses[0].addr_spec == "e-bok@localhost"
    settings.EMAIL_BACKEND = "django.core.mail.backends.dummy.EmailBackend"
    settings.EMAIL_URL_IS_SET = True
    assert not mail_server.configured()


def test_a_test_that_reaches_nobody_ticks_nothing(office, settings, tmp_path):
    assert "do nikogo nie dotarła" in office.test()
    office.save()
    settings.REHEARSAL, settings.EMAIL_FILE_PATH = True, tmp_path
    assert "do nikogo nie dotarła" in office.test()
    assert not ticked()


@pytest.mark.parametrize(
    ("url", "starttls", "tls"),
    [
        ("smtps://u:p@mail.example.com:465", False, True),
        ("smtp+tls://u:p@mail.example.com:465", False, True),
        ("smtp+ssl://u:p@mail.example.com:2465", False, True),
        ("smtps://u:p@mail.example.com:587", True, False),
        ("smtp://mail.example.com:25", False, False),
    ],
)
def test_port_465_is_encrypted_from_the_start(monkeypatch, url, starttls, tls):
    monkeypatch.setenv("EMAIL_URL", url)
    read = runpy.run_path(needs.ROOT / "portal/settings/mail.py")
    assert (read.get("EMAIL_USE_TLS", False), read.get("EMAIL_USE_SSL", False)) == (starttls, tls)
