"""Limits, outages, lost answers, duplicates and rejections."""

from datetime import timedelta

import httpx
import pytest
from django.core import mail
from django.core.management import CommandError, call_command
from django.utils import timezone

from billing.common.refusal import Refusal
from billing.invoicing.corrections import reissue
from billing.ksef import contact, health, operations
from billing.ksef.fa3 import invoice_xml
from billing.ksef.models import Batch
from billing.ksef.queries import marks_for
from tariffs.models import VatRate
from tests import builders
from tests.ksef.documents import TODAY, correction, invoice, invoices, line
from tests.ksef.rounds import SEMANTICS, bad_gateway, of, run, states, time_out
from tests.ksef.stand_in import too_many


@pytest.mark.parametrize(
    ("route", "retry_after"),
    [
        ("challenge", "1800"),
        ("open_batch", "Thu, 07 May 2026 08:30:00 GMT"),
        ("close_batch", "1800"),
        ("results", "1800"),
    ],
)
def test_after_429_nobody_calls_before_retry_after(ksef, clock, route, retry_after):
    bill = invoice()
    ksef.before[route] = lambda: too_many(retry_after)
    run()
    assert ksef.calls[-1] == route
    ksef.calls.clear()
    clock.shift(timedelta(minutes=29))
    for action in ("exchange", "check"):
        with pytest.raises(CommandError):
            call_command("ksef", action)
    assert ksef.calls == []
    clock.shift(timedelta(minutes=1))
    run(at_once=False)
    assert (states(), ksef.read) == (["accepted"], [bill.number])


def test_an_outage_is_retried_ever_more_rarely_and_loses_nothing(ksef, clock):
    invoice()
    ksef.down = True
    tried = []
    for minute in range(45):
        if run(at_once=False).failure:
            tried.append(minute)
        clock.shift(timedelta(minutes=1))
    assert (tried, states()) == ([0, 1, 3, 7, 15, 29, 43], ["waiting"])
    ksef.down = False
    run()
    assert (states(), contact.current().failures) == (["accepted"], 0)


def test_a_maintenance_page_in_place_of_an_answer_is_an_outage(ksef):
    invoice()
    ksef.open_api = None
    ksef.before["challenge"] = lambda: httpx.Response(200, html="<h1>Przerwa</h1>")
    assert run().failure
    ksef.before["open_batch"] = lambda: httpx.Response(201, json={})
    assert run().failure
    assert states() == ["waiting"]


@pytest.mark.parametrize("failure", [bad_gateway, time_out])
def test_a_batch_that_hangs_after_a_lost_answer_is_not_sent_again(ksef, clock, failure):
    bills = invoices(2)
    ksef.slow, ksef.after["close_batch"] = True, failure
    for _hour in range(3):
        run()
        clock.shift(timedelta(hours=1))
    assert (states(), len(ksef.sessions)) == (["sent", "sent"], 1)
    assert health.hanging(timezone.now()).count() == 1
    ksef.catch_up()
    run()
    assert (states(), ksef.read) == (["accepted"] * 2, [bill.number for bill in bills])


def test_a_close_that_never_arrived_is_repeated_while_later_invoices_go_ahead(ksef):
    first = invoice()
    ksef.before["close_batch"] = bad_gateway
    run()
    second = invoice()
    ksef.before["close_batch"] = bad_gateway
    run()
    assert states() == ["sent", "accepted"]
    run()
    assert (ksef.read, len(ksef.sessions)) == ([second.number, first.number], 2)


@pytest.mark.parametrize("code", [405, 440, 500])
def test_a_batch_that_ksef_cancelled_is_sent_again(ksef, code):
    bill = invoice()
    ksef.slow = True
    run()
    (session,) = ksef.sessions.values()
    session.code, ksef.slow = code, False
    assert str(code) in str(run().failure)
    run()
    assert (states(), ksef.read) == (["accepted"], [bill.number])


def test_a_session_that_ksef_disowns_waits_for_staff_and_holds_up_nothing(ksef):
    invoice()
    ksef.slow = True
    run()
    ksef.sessions.clear()
    ksef.slow = False
    invoice()
    assert run().failure is None
    assert states() == ["sent", "accepted"]
    assert "21173 Brak sesji" in Batch.objects.earliest("pk").answer


def test_sent_again_by_staff_duplicates_get_their_first_numbers_and_receipt(ksef, clock):
    bills = invoices(3)
    ksef.slow = True
    run()
    with pytest.raises(Refusal):
        operations.give_up(Batch.objects.get(), timezone.now())
    clock.shift(timedelta(hours=6))
    assert operations.give_up(Batch.objects.get(), timezone.now()) == 3
    ksef.catch_up()
    ksef.calls.clear()
    run()
    assert len(ksef.read) == 6
    assert [of(bill).number for bill in bills] == [kept.number for kept in ksef.kept.values()]
    assert all(of(bill).number.encode() in of(bill).receipt.file.read() for bill in bills)
    assert ksef.calls.count("results") == 2


def test_another_programs_invoice_with_the_same_number_is_not_taken_for_ours(ksef):
    bill = invoice()
    terms = {"formCode": {"systemCode": "FA (3)", "schemaVersion": "1-0E", "value": "FA"}}
    theirs = invoice_xml(bill).replace(b"Struga", b"Inny program")
    number = ksef.take(ksef.open("SO", "9990000008", terms), theirs, False)["ksefNumber"]
    run()
    assert (of(bill).state, of(bill).number) == ("rejected", "")
    assert number in of(bill).reason


def test_one_rejected_among_many_holds_only_itself_and_its_correction_and_staff_are_told_once(
    ksef, django_capture_on_commit_callbacks, no_pdfs
):
    operator, _clerk = builders.staff("billing"), builders.staff("clerk")
    bad = invoices(3)[1]
    correction(bad, line(7))
    ksef.verdicts[bad.number] = SEMANTICS
    with django_capture_on_commit_callbacks(execute=True):
        assert run().failure is None
        run()
    assert states() == ["accepted", "rejected", "accepted", "waiting"]
    assert (len(ksef.read), marks_for(bad).ready) == (3, False)
    (message,) = mail.outbox
    assert message.to == [operator.email]
    assert f"{bad.number}: 450 {SEMANTICS[1]} Nieprawidłowy <NIP> nabywcy" in message.body

    ksef.verdicts.clear()
    assert operations.send_all_rejected() == 1
    run()
    assert states() == ["accepted"] * 4


def test_a_rejected_invoice_that_is_reissued_stays_outside_with_its_correction_to_zero(ksef):
    bad = invoice()
    ksef.verdicts[bad.number] = SEMANTICS
    run()
    zeroed, new = reissue(bad, bad.customer, TODAY, "Błędny nabywca")
    run()
    assert list(ksef.kept) == [new.number]
    assert (marks_for(bad), marks_for(zeroed)) == (None, None)
    assert zeroed.number in of(bad).reason


def test_an_accepted_invoice_that_is_reissued_is_corrected_in_ksef(ksef):
    bill = invoice()
    run()
    reissue(bill, bill.customer, TODAY, "Błędny nabywca")
    run()
    assert states() == ["accepted"] * 3


def test_what_ksef_has_or_may_have_is_neither_withdrawn_nor_queued_again(ksef):
    accepted = invoice()
    run()
    ksef.slow = True
    sent = invoice()
    run()
    for bill in (accepted, sent):
        with pytest.raises(Refusal):
            operations.withdraw(bill, "bo tak")
        with pytest.raises(Refusal):
            operations.send(bill)
    assert states() == ["accepted", "sent"]


def test_corrections_of_a_withdrawn_invoice_stay_outside_until_it_is_sent_after_all(ksef):
    bill = invoice()
    operations.withdraw(bill, "Awaria całkowita")
    correction(bill, line(7))
    run()
    assert (states(), ksef.calls) == (["withdrawn", "withdrawn"], [])
    operations.send(bill)
    run()
    assert states() == ["accepted", "accepted"]


def test_ksefs_own_error_on_one_invoice_is_retried_five_times_before_staff_get_it(ksef):
    bill = invoice()
    ksef.verdicts[bill.number] = (550, "Operacja została anulowana przez system")
    for _round in range(6):
        run()
    assert (len(ksef.read), states()) == (5, ["rejected"])


def test_an_invoice_that_fa3_cannot_express_is_never_sent_and_stops_no_other(ksef):
    rate = VatRate.objects.create(valid_from=TODAY, percent=9)
    odd = invoice()
    rate.delete()
    fine = invoice()
    run()
    assert (ksef.read, of(odd).state) == ([fine.number], "rejected")
    assert "9%" in of(odd).reason
