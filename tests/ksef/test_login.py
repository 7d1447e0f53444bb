import runpy
from datetime import timedelta

import pytest
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.serialization import pkcs12
from django.core.exceptions import ImproperlyConfigured
from django.core.management import CommandError, call_command
from django.utils import timezone

from billing.ksef import contact, health
from tests import builders
from tests.ksef import keys
from tests.ksef.documents import invoice
from tests.ksef.rounds import run, states


def test_the_test_environment_is_the_default_and_a_misspelt_one_stops_the_site(monkeypatch):
    monkeypatch.delenv("KSEF_ENVIRONMENT", raising=False)
    monkeypatch.setenv("KSEF_CERTIFICATE_PASSWORD", "$ekret")
    read = runpy.run_path("portal/settings/ksef.py")
    assert (read["KSEF_ENVIRONMENT"], read["KSEF_CERTIFICATE_PASSWORD"]) == ("test", "$ekret")
    monkeypatch.setenv("KSEF_ENVIRONMENT", "prod")
    with pytest.raises(ImproperlyConfigured, match="production"):
        runpy.run_path("portal/settings/ksef.py")


@pytest.mark.parametrize("kind", ["rsa", "ec"])
def test_a_certificate_logs_in_with_a_xades_signature(ksef, settings, tmp_path, kind):
    settings.KSEF_TOKEN = ""
    keys.install(settings, tmp_path, "KSEF_CERTIFICATE", kind)
    invoice()
    run()
    assert states() == ["accepted"]
    assert "certificate_login" in ksef.calls


def test_a_pkcs12_file_needs_no_separate_key_and_goes_before_a_token(ksef, settings, tmp_path):
    builders.utility()
    lock = serialization.BestAvailableEncryption(b"haslo")
    file = tmp_path / "login.p12"
    file.write_bytes(pkcs12.serialize_key_and_certificates(None, *keys.pair("ec"), None, lock))
    settings.KSEF_CERTIFICATE, settings.KSEF_CERTIFICATE_PASSWORD = str(file), "haslo"
    call_command("ksef", "check")
    assert ksef.calls == ["challenge", "certificate_login", "login_status", "redeem"]


def test_a_wrong_token_is_told_in_ksefs_words_and_loses_nothing(ksef, settings):
    invoice()
    token, settings.KSEF_TOKEN = settings.KSEF_TOKEN, "zly-token"
    with pytest.raises(CommandError, match="450 Błędny token Nieprawidłowy token"):
        call_command("ksef", "check")
    run()
    assert (states(), contact.current().failures) == (["waiting"], 2)
    settings.KSEF_TOKEN = token
    run()
    assert (states(), contact.current().error) == (["accepted"], "")


@pytest.mark.parametrize(
    ("setting", "value", "named"),
    [
        ("KSEF_CERTIFICATE_PASSWORD", "zle-haslo", "KSEF_CERTIFICATE_PASSWORD"),
        ("KSEF_CERTIFICATE_PASSWORD", "", "KSEF_CERTIFICATE_PASSWORD"),
        ("KSEF_CERTIFICATE_KEY", "-----BEGIN PRIVATE KEY----- sekret", "KSEF_CERTIFICATE_KEY"),
    ],
)
def test_a_certificate_that_cannot_be_opened_names_its_setting_and_no_secret(
    ksef, settings, tmp_path, setting, value, named
):
    builders.utility()
    keys.install(settings, tmp_path, "KSEF_CERTIFICATE")
    setattr(settings, setting, value)
    with pytest.raises(CommandError, match=named) as failed:
        call_command("ksef", "check")
    assert not (value and value in str(failed.value))
    assert ksef.calls == []


def test_another_certificates_key_is_refused(ksef, settings, tmp_path, offline_certificate):
    keys.install(settings, tmp_path, "KSEF_CERTIFICATE", "rsa")
    settings.KSEF_CERTIFICATE_KEY = settings.KSEF_OFFLINE_CERTIFICATE_KEY
    (concern,) = health.concerns(timezone.now())
    assert ("RSA" in concern.text, concern.urgent) == (True, True)


def test_staff_hear_of_a_certificates_end_a_month_ahead(ksef, offline_certificate):
    end = keys.pair("ec")[1].not_valid_after_utc

    def concerns(days):
        found = health.concerns(end + timedelta(days=days))
        return [("01.01.2027" in one.text, one.urgent) for one in found]

    assert [concerns(-31), concerns(-29), concerns(1)] == [[], [(True, False)], [(True, True)]]
