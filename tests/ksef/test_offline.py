import base64
from datetime import timedelta

import pytest
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import padding
from django.core.files.storage import default_storage
from django.utils import timezone

from billing.common.refusal import Refusal
from billing.ksef import files, health, operations, writer
from billing.ksef.fa3 import invoice_xml
from billing.ksef.models import Options
from billing.ksef.queries import marks_for
from tests import builders
from tests.ksef import keys
from tests.ksef.documents import TODAY, correction, invoice, line
from tests.ksef.registry import FA3
from tests.ksef.rounds import SEMANTICS, of, run, states, time_out
from tests.ksef.stand_in import declined

YESTERDAY = TODAY - timedelta(days=1)


def labels(bill):
    return [label for label, _url in marks_for(bill).qr_links]


@pytest.mark.parametrize("kind", ["ec", "rsa"])
def test_in_offline_mode_an_invoice_has_both_codes_at_once_and_its_number_later(
    ksef, settings, tmp_path, kind
):
    keys.install(settings, tmp_path, "KSEF_OFFLINE_CERTIFICATE", kind)
    operations.save_options(Options(offline=True), timezone.now())
    bill, ksef.down = invoice(), True
    assert run().marks_changed
    marks = marks_for(bill)
    assert (marks.ready, marks.number, labels(bill)) == (True, "", ["OFFLINE", "CERTYFIKAT"])
    first, second = (url for _label, url in marks.qr_links)
    signed, _slash, signature = second.removeprefix("https://").rpartition("/")
    who = "qr-test.ksef.mf.gov.pl/certificate/Nip/9990000008/9990000008/01F20A5D352AE590"
    assert signed == f"{who}/{first.rpartition('/')[2]}"
    keys.verify(
        keys.pair(kind)[1].public_key(),
        base64.urlsafe_b64decode(signature + "=="),
        signed.encode(),
        padding.PSS(padding.MGF1(hashes.SHA256()), 32),
    )

    ksef.down = False
    run()
    kept = ksef.kept[bill.number]
    assert kept.declared_offline
    assert marks_for(bill).qr_links == ((kept.number, first), ("CERTYFIKAT", second))


def test_offline_mode_cannot_be_turned_on_without_its_certificate(ksef):
    with pytest.raises(Refusal, match="KSEF_OFFLINE_CERTIFICATE"):
        operations.save_options(Options(offline=True), timezone.now())
    assert not Options.objects.exists()


def test_an_outage_past_midnight_in_warsaw_makes_invoices_offline(ksef, offline_certificate, clock):
    bill, ksef.down = invoice(), True
    corrected = correction(bill, line(7))
    clock.shift(timedelta(hours=13, minutes=59))
    run()
    assert not marks_for(bill).ready
    clock.shift(timedelta(minutes=1))
    run()
    assert labels(bill) == ["OFFLINE", "CERTYFIKAT"]
    assert not marks_for(corrected).ready


def test_back_dated_and_todays_invoices_go_in_separate_batches(ksef, offline_certificate):
    old, new = invoice(on=YESTERDAY), invoice()
    run()
    assert [ksef.kept[bill.number].declared_offline for bill in (old, new)] == [True, False]
    assert (labels(old), labels(new)) == ([of(old).number, "CERTYFIKAT"], [of(new).number])


def test_an_invoice_taken_on_its_day_stays_online_though_we_learn_of_it_the_next(
    ksef, offline_certificate, clock
):
    bill, ksef.slow = invoice(), True
    run()
    ksef.catch_up()
    clock.shift(timedelta(days=1))
    run()
    assert labels(bill) == [of(bill).number]


def test_an_invoice_in_a_batch_that_hangs_overnight_gets_its_codes(
    ksef, offline_certificate, clock
):
    bill, ksef.slow = invoice(), True
    run()
    clock.shift(timedelta(days=1))
    run()
    assert (states(), labels(bill)) == (["sent"], ["OFFLINE", "CERTYFIKAT"])


def test_without_a_usable_certificate_a_late_invoice_waits_for_its_number(ksef, settings):
    settings.KSEF_OFFLINE_CERTIFICATE = "/no/such/file.p12"
    bill, ksef.down = invoice(on=YESTERDAY), True
    run()
    assert not marks_for(bill).ready
    ksef.down = False
    run()
    assert (labels(bill), ksef.kept[bill.number].declared_offline) == ([of(bill).number], True)


def test_an_offline_invoice_is_due_by_the_next_working_day(ksef):
    before_may_day = invoice(on=builders.day("2026-04-30"))
    assert health.send_by(before_may_day) == builders.day("2026-05-04")
    assert health.send_by(invoice()) == builders.day("2026-05-08")
    assert [one.pk for one in health.delayed(TODAY)] == [before_may_day.pk]


@pytest.fixture
def mended(ksef, offline_certificate, monkeypatch):
    """An offline invoice that was rejected, and is sent again by a program that writes it anew."""
    bill = invoice(on=YESTERDAY)
    ksef.verdicts[bill.number] = SEMANTICS
    run()
    assert not marks_for(bill).ready
    ksef.verdicts.clear()
    monkeypatch.setattr(writer, "BY_TRANSFER", 1)
    operations.send(bill)
    return of(bill)


@pytest.mark.parametrize("lost", [None, "before", "after"])
def test_a_mended_offline_invoice_goes_as_a_technical_correction(ksef, mended, lost):
    if lost:
        getattr(ksef, lost)["send_online"] = time_out
    for _round in range(3):
        run()
    kept = ksef.kept[mended.invoice.number]
    assert (kept.replaces, kept.declared_offline, len(ksef.read)) == (mended.digest, True, 2)
    assert (of(mended).number, of(mended).digest) == (kept.number, keys.sha256(kept.xml))
    assert of(mended).certificate_link not in ("", mended.certificate_link)


@pytest.mark.parametrize("code", [21166, 21167])
def test_a_technical_correction_of_what_ksef_says_it_has_stays_in_doubt(ksef, mended, code):
    ksef.before["send_online"] = lambda: declined(code, "Korekta techniczna niedostępna.")
    run()
    assert (states(), str(code) in of(mended).reason) == (["rejected"], True)
    assert not operations.may_withdraw(of(mended))


def test_an_invoice_goes_back_to_its_first_file_if_ksef_has_that_after_all(ksef, mended, clock):
    first = default_storage.open(files.name_of("invoices", YESTERDAY, mended.digest)).read()
    number = ksef.take(ksef.open("SO", "9990000008", {"formCode": FA3}), first, True)["ksefNumber"]
    ksef.before["send_online"] = lambda: declined(21167, "Status faktury nie pozwala na korektę.")
    run()
    clock.shift(timedelta(hours=1))
    run()
    assert (of(mended).number, invoice_xml(mended.invoice)) == (number, first)
    assert of(mended).invoice_link == mended.invoice_link


@pytest.mark.parametrize(("code", "state"), [(21184, "accepted"), (21405, "rejected")])
def test_a_declined_technical_correction_is_retried_without_end_only_during_maintenance(
    ksef, mended, code, state
):
    for _round in range(5):
        assert states() == ["waiting"]
        ksef.before["send_online"] = lambda: declined(code, "Sesja tymczasowo niedostępna.")
        assert run().failure
    run()
    assert (states(), ksef.calls.count("open_online")) == ([state], 5 + (state == "accepted"))
