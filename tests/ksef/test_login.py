import runpy
from datetime import UTC, datetime, timedelta

import pytest
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.serialization import pkcs12
from django.core.exceptions import ImproperlyConfigured
from django.core.management import CommandError, call_command
from django.utils import timezone
from signxml.xades import XAdESVerifier

from billing.ksef import certificates, contact, health, xades
from billing.ksef.models import Contact
from tests import builders
from tests.ksef import keys
from tests.ksef.documents import TODAY, invoice
from tests.ksef.rounds import of, run, states, time_out


def test_no_environment_is_assumed_and_a_misspelt_one_stops_the_site(monkeypatch):
    monkeypatch.delenv("KSEF_ENVIRONMENT", raising=False)
    monkeypatch.setenv("KSEF_CERTIFICATE_PASSWORD", "$ekret")
    read = runpy.run_path("portal/settings/ksef.py")
    assert (read["KSEF_ENVIRONMENT"], read["KSEF_CERTIFICATE_PASSWORD"]) == ("", "$ekret")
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
    assert ksef.calls[:4] == ["challenge", "certificate_login", "login_status", "redeem"]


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


def test_staff_hear_of_a_certificates_end_a_month_ahead(ksef, settings, tmp_path):
    keys.install(settings, tmp_path, "KSEF_CERTIFICATE")
    end = keys.pair("ec")[1].not_valid_after_utc

    def concerns(days):
        found = health.concerns(end + timedelta(days=days))
        return [("01.01.2027" in one.text, one.urgent) for one in found]

    assert [concerns(-31), concerns(-29), concerns(1)] == [[], [(True, False)], [(True, True)]]


@pytest.mark.parametrize("kind", ["rsa", "ec"])
def test_the_signature_is_valid_xades_and_has_the_time_given(ksef, settings, tmp_path, kind):
    keys.install(settings, tmp_path, "KSEF_CERTIFICATE", kind)
    signer = certificates.load(certificates.LOGIN, timezone.now())
    request = '<Request xmlns="http://ksef.mf.gov.pl/auth/token/2.0"><Nip>1</Nip></Request>'
    signed = xades.sign(request, signer, datetime(2026, 5, 1, 6, 30, tzinfo=UTC))
    assert len(XAdESVerifier().verify(signed.encode(), x509_cert=signer.certificate)) == 3
    assert "SigningTime>2026-05-01T06:30:00Z<" in signed


@pytest.mark.parametrize("purpose", ["login", "seal"])
def test_only_a_certificate_of_type_offline_signs_codes(ksef, settings, tmp_path, purpose):
    keys.install(settings, tmp_path, "KSEF_OFFLINE_CERTIFICATE", purpose=purpose)
    bill = invoice(on=TODAY - timedelta(days=1))
    with pytest.raises(CommandError, match=r"KSEF_OFFLINE_CERTIFICATE.*typu Offline"):
        call_command("ksef", "check")
    run()
    assert (of(bill).state, of(bill).certificate_link) == ("accepted", "")


def test_a_qualified_seal_logs_in_and_an_offline_certificate_does_not(ksef, settings, tmp_path):
    invoice()
    keys.install(settings, tmp_path, "KSEF_CERTIFICATE", purpose="offline")
    assert "Offline" in str(run().failure)
    assert ksef.calls == []
    keys.install(settings, tmp_path, "KSEF_CERTIFICATE", purpose="seal")
    run()
    assert states() == ["accepted"]


def test_a_login_that_ksef_is_still_checking_is_resumed(ksef, limits, clock):
    invoice()
    ksef.pending_polls = 150
    run(at_once=False)
    assert (states(), contact.current().failures) == (["waiting"], 0)
    assert not [one for one in ksef.secrets if one in str(Contact.objects.values().get())]
    ksef.before["login_status"] = time_out
    for _round in range(3):
        clock.shift(timedelta(minutes=1))
        run(at_once=False)
    assert (states(), ksef.calls.count("challenge")) == (["accepted"], 1)
    assert contact.current().pending_login == ""


@pytest.mark.parametrize("forgotten", [True, False])
def test_a_pending_login_is_dropped_if_ksef_forgets_it_or_the_credentials_change(
    ksef, limits, settings, tmp_path, forgotten
):
    invoice()
    ksef.pending_polls = 60
    run()
    if forgotten:
        ksef.logins.clear()
    else:
        keys.install(settings, tmp_path, "KSEF_CERTIFICATE")
    run()
    assert (states(), ksef.calls.count("challenge")) == (["accepted"], 2)


def test_token_login_is_warned_of_with_its_last_day(ksef, settings, tmp_path):
    def concerns(*day):
        found = health.concerns(datetime(*day, tzinfo=UTC))
        return [("31.12.2026" in one.text, one.urgent) for one in found]

    assert concerns(2026, 12, 31, 22, 59) == [(True, False)]
    assert concerns(2026, 12, 31, 23) == [(True, True)]
    keys.install(settings, tmp_path, "KSEF_CERTIFICATE")
    assert concerns(2026, 6, 1) == []


def test_the_check_fails_without_the_permission_to_issue_and_warns_without_that_to_view(
    ksef, capsys
):
    builders.utility()
    ksef.permissions = {"InvoiceRead"}
    with pytest.raises(CommandError, match="InvoiceWrite"):
        call_command("ksef", "check")
    assert not health.is_checked()
    ksef.permissions = {"InvoiceWrite"}
    call_command("ksef", "check")
    assert ("InvoiceRead" in capsys.readouterr().out, health.is_checked()) == (True, True)
    ksef.permissions.add("InvoiceRead")
    call_command("ksef", "check")
    assert ("InvoiceRead" in capsys.readouterr().out, ksef.read) == (False, [])


def test_ksefs_system_warning_is_shown_for_a_fortnight(ksef):
    invoice()
    ksef.warning = "Format will be rejected from 2026-07-01"
    run()

    def shown(days):
        found = health.concerns(timezone.now() + timedelta(days=days))
        return any(ksef.warning in one.text for one in found)

    assert (states(), shown(13), shown(14)) == (["accepted"], True, False)
