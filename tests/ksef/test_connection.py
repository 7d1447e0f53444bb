"""Choosing the environment and entering credentials, in the back office or by variables."""

from datetime import date

import pytest
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.serialization import pkcs12
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import CommandError, call_command
from django.urls import reverse
from django.utils import timezone

from billing.common import schedule
from billing.common.refusal import Refusal
from billing.ksef import certificates, config, connection, health, operations, tasks
from billing.ksef.models import Connection, Options
from billing.ksef.queries import marks_for
from portal.ksef.contributions import setup_step, todos
from tests import builders
from tests.ksef import keys
from tests.ksef.documents import TODAY, contract, correction, invoice, line
from tests.ksef.rounds import of, run, states
from tests.ksef.stand_in import TOKEN

PAGE = "/admin/e-faktury/polaczenie/"


@pytest.fixture
def admin(ksef, client, settings):
    """An administrator's client, on a site with no KSEF_… variable."""
    settings.KSEF_ENVIRONMENT = settings.KSEF_TOKEN = ""
    user = builders.staff()
    user.is_superuser = True
    user.save()
    client.force_login(user)
    return client


def save(client, name, **fields):
    data = {
        f"{name}-{key}": SimpleUploadedFile(key, value) if isinstance(value, bytes) else value
        for key, value in fields.items()
    }
    return client.post(PAGE, {"save": name, **data}, follow=True)


def upload(client, name, purpose=None, **changes):
    certificate, key = keys.files(purpose or name)
    fields = {"certificate": certificate, "key": key, "password": keys.PASSWORD}
    return save(client, name, **fields | changes)


def test_an_administrator_connects_checks_and_disconnects_with_no_shell(ksef, admin):
    assert setup_step(TODAY).done, "nobody needs KSeF"
    whose = contract()
    assert not setup_step(TODAY).done
    upload(admin, "login")
    assert "01F20A5D352AE590" in upload(admin, "offline").text
    assert not config.configured()
    save(admin, "environment", environment="production")
    assert not setup_step(TODAY).done
    assert "Uwierzytelniono" in admin.post(PAGE, {"check": "1"}, follow=True).text
    assert setup_step(TODAY).done

    operations.save_options(Options(offline=True), timezone.now())
    bill = invoice(whose=whose)
    run()
    assert (of(bill).state, bool(of(bill).certificate_link)) == ("accepted", True)
    assert ksef.hosts == {"api.ksef.mf.gov.pl", "upload.ksef.invalid"}

    upload(admin, "login")
    assert not setup_step(TODAY).done, "a new certificate has not been checked"
    for name in ("login", "offline"):
        admin.post(PAGE, {"remove": name})
    assert (config.configured(), config.current_options().offline) == (False, False)


def test_secrets_are_stored_encrypted_and_shown_nowhere(ksef, admin):
    upload(admin, "login")
    page = save(admin, "token", token=f" {TOKEN}\n").text
    assert config.token() == TOKEN
    key = certificates.load(certificates.LOGIN, timezone.now()).key_pem.splitlines()[1]
    stored = Connection.objects.get()
    history = str(list(Connection.history.values()))
    everything = f"{page} {vars(stored)} {history}"
    assert [one for one in (TOKEN, key, keys.PASSWORD) if one in everything] == []
    assert (stored.token in history, "01F20A5D352AE590" in history) == (False, True)


def test_a_stored_token_logs_in_with_its_warning_and_can_be_removed(ksef, admin):
    save(admin, "environment", environment="production")
    assert "31.12.2026" in save(admin, "token", token=TOKEN).text
    invoice()
    run()
    assert states() == ["accepted"]
    assert (todos(None, TODAY), len(todos(None, date(2026, 12, 1)))) == ([], 1)
    admin.post(PAGE, {"remove": "token"})
    assert not config.configured()


def test_a_p12_file_and_der_files_are_taken_too(admin):
    key, certificate = keys.pair("ec")
    lock = serialization.BestAvailableEncryption(b" z odstepem ")
    p12 = pkcs12.serialize_key_and_certificates(None, key, certificate, None, lock)
    der, plain = serialization.Encoding.DER, serialization.NoEncryption()
    key_der = key.private_bytes(der, serialization.PrivateFormat.PKCS8, plain)
    for fields in (
        {"certificate": p12, "password": " z odstepem "},
        {"certificate": certificate.public_bytes(der), "key": key_der},
    ):
        connection.remove_certificate(certificates.LOGIN)
        save(admin, "login", **fields)
        assert certificates.load(certificates.LOGIN, timezone.now()).certificate == certificate


@pytest.mark.parametrize(
    ("name", "changes", "field"),
    [
        ("login", {"password": "złe"}, "password"),
        ("login", {"key": ""}, "key"),
        ("login", {"key": keys.files("login", "rsa")[1]}, "key"),
        ("login", {"certificate": b"%PDF-1.7"}, "certificate"),
        ("login", {"certificate": b"x" * 100_001}, "certificate"),
        ("login", {"purpose": "offline"}, "certificate"),
        ("offline", {"purpose": "login"}, "certificate"),
    ],
    ids=["password", "no key", "other key", "pdf", "large", "offline", "login"],
)
def test_a_wrong_upload_is_refused_at_its_field(admin, name, changes, field):
    page = upload(admin, name, **changes)
    assert list(page.context["forms"][name].errors) == [field]
    assert not Connection.objects.exists()


def test_under_another_secret_key_invoices_wait_and_the_page_asks_for_the_certificate(
    ksef, admin, settings
):
    save(admin, "environment", environment="production")
    upload(admin, "login")
    settings.SECRET_KEY = "inny klucz"
    invoice()
    assert "SECRET_KEY" in str(run().failure)
    assert (states(), "SECRET_KEY" in str(setup_step(TODAY).state)) == (["waiting"], True)


def test_variables_win_over_what_is_stored(ksef, admin, settings, tmp_path):
    save(admin, "environment", environment="production")
    save(admin, "token", token="zapisany")
    upload(admin, "offline")
    settings.KSEF_ENVIRONMENT, settings.KSEF_TOKEN = "demo", TOKEN
    keys.install(settings, tmp_path, "KSEF_OFFLINE_CERTIFICATE", "rsa")
    signer = certificates.load(certificates.OFFLINE, timezone.now())
    assert (config.environment(), config.token(), signer.key.key_size) == ("demo", TOKEN, 2048)
    assert "KSEF_OFFLINE_CERTIFICATE" in upload(admin, "offline").text
    with pytest.raises(Refusal, match="KSEF_ENVIRONMENT"):
        connection.choose_environment("production")


def test_a_trial_is_chosen_only_for_made_up_data(ksef, admin):
    page = save(admin, "environment", environment="test")
    assert list(page.context["forms"]["environment"].errors) == ["made_up_data"]
    save(admin, "environment", environment="test", made_up_data="on")
    assert config.chosen_environment() == "test"
    save(admin, "environment", environment="production")
    save(admin, "token", token=TOKEN)
    invoice()
    save(admin, "environment", environment="demo", made_up_data="on")
    assert config.chosen_environment() == "production"


def test_a_rehearsal_reaches_no_ksef_whatever_is_stored_or_set(ksef, admin, settings):
    save(admin, "environment", environment="production")
    upload(admin, "login")
    invoice()
    settings.REHEARSAL, settings.KSEF_TOKEN = True, TOKEN
    invoice()
    tasks.exchange()
    with pytest.raises(Refusal):
        operations.check_connection()
    assert (states(), ksef.calls, health.concerns(timezone.now())) == (["waiting"], [], [])


def test_a_site_that_is_not_in_production_mode_has_no_default_environment_either(ksef, settings):
    settings.KSEF_ENVIRONMENT = ""
    invoice()
    tasks.exchange()
    assert (ksef.calls, states()) == ([], [])
    assert "KSEF_ENVIRONMENT" in health.concerns(timezone.now())[0].text


def test_production_with_no_environment_sends_nothing_says_why_and_holds_no_pdf(ksef, settings):
    settings.KSEF_ENVIRONMENT, settings.PRODUCTION = "", True
    bill = invoice()
    tasks.exchange()
    for action in ("check", "exchange"):
        with pytest.raises(CommandError, match="KSEF_ENVIRONMENT"):
            call_command("ksef", action)
    assert (ksef.calls, marks_for(bill)) == ([], None)
    assert "KSEF_ENVIRONMENT" in str(setup_step(TODAY).state)
    assert [(todo.count, todo.urgent) for todo in todos(None, TODAY)] == [(1, True)] * 2


def test_what_an_upgraded_site_queued_for_the_test_ksef_is_listed_and_sent_for_real_by_staff(
    ksef, settings
):
    tried = invoice()
    run()
    Options.objects.create(pk=1, consumers=True)
    waiting = invoice(nip="")
    settings.KSEF_ENVIRONMENT, settings.PRODUCTION = "", True
    unqueued = invoice()
    connection.choose_environment("production")
    ksef.kept.clear()
    run()
    assert (ksef.kept, of(tried).environment, of(waiting).environment) == ({}, "test", "test")
    assert operations.send_all_missed(TODAY) == 3
    run()
    assert list(ksef.kept) == [tried.number, waiting.number, unqueued.number]
    assert not health.missed(TODAY)


def test_a_real_invoices_correction_never_goes_to_a_trial(ksef, settings):
    settings.KSEF_ENVIRONMENT = "production"
    bill = invoice()
    run()
    settings.KSEF_ENVIRONMENT = "test"
    corrected = correction(bill, line(7))
    run()
    assert (of(corrected).environment, ksef.read) == ("production", [bill.number])


def test_a_variable_sends_no_invoice_of_a_real_installation_to_a_trial(ksef, settings):
    settings.KSEF_ENVIRONMENT = "production"
    first, consumers = invoice(), invoice(nip="")
    run()
    settings.KSEF_ENVIRONMENT = "test"
    later = invoice()
    with pytest.raises(Refusal, match="KSEF_ENVIRONMENT"):
        operations.send(consumers)
    run()
    assert (ksef.read, health.concerns(timezone.now())[0].urgent) == ([first.number], True)
    settings.KSEF_ENVIRONMENT = "production"
    run()
    assert ksef.read == [first.number, later.number]


def test_the_start_page_counts_what_waits_for_ksef_while_the_schedule_is_off(ksef, admin_client):
    invoice()
    assert not health.unattended()
    schedule.switch(False)
    assert [todo.count for todo in todos(None, TODAY) if "harmonogram" in todo.label] == [1]
    assert "w drodze do KSeF: 1" in admin_client.get(reverse("efaktura-overview")).text
