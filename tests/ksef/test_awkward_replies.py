"""Uploads that a firewall ate, lists that are not whole, failed sessions and KSeF's limits."""

from datetime import timedelta

import pytest
from django.core import mail
from django.utils import timezone

from billing.ksef import contact, operations, pacing
from billing.ksef.errors import Paced
from billing.ksef.models import Batch, Submission
from tests import builders
from tests.ksef.documents import invoice, invoices
from tests.ksef.rounds import of, run, states, time_out
from tests.ksef.stand_in import firewall, too_many


def test_an_upload_answered_with_200_has_not_arrived(ksef):
    invoice()
    ksef.before["upload"] = firewall
    assert "HTTP 200" in str(run().failure)
    assert (states(), "close_batch" in ksef.calls) == (["waiting"], False)
    run()
    assert states() == ["accepted"]


@pytest.mark.parametrize("first_close_lost", [False, True])
def test_a_batch_that_ksef_finds_empty_on_closing_is_sent_again_at_once(ksef, first_close_lost):
    bill = invoice()
    ksef.after["upload"] = lambda: [one.parts.clear() for one in ksef.sessions.values()] and None
    if first_close_lost:
        ksef.before["close_batch"] = time_out
    run()
    run()
    assert "21205" in Batch.objects.earliest("pk").answer
    assert (states(), ksef.read) == (["accepted"], [bill.number])


@pytest.mark.parametrize("listed", [0, 1])
def test_invoices_missing_from_a_finished_sessions_list_are_waited_for(ksef, listed):
    bills = invoices(2)
    ksef.lists = lambda results: results[:listed]
    run()
    run()
    assert states() == ["accepted"] * listed + ["sent"] * (2 - listed)
    assert not operations.may_withdraw(of(bills[1]))
    ksef.lists = lambda results: results
    run()
    assert (states(), len(ksef.read)) == (["accepted"] * 2, 2)


def test_one_unfinished_invoice_holds_up_no_other_and_is_not_polled_for(ksef, limits, clock):
    invoices(5)
    unfinished = {"ksefNumber": None, "status": {"code": 150, "description": "Trwa przetwarzanie"}}
    ksef.lists = lambda results: [results[0] | unfinished, *results[1:]]
    ksef.page_size = 1
    assert run(patience=20).marks_changed
    assert (states(), ksef.calls.count("results")) == (["sent", *["accepted"] * 4], 5)
    # An impatient operator: the stand-in fails the test at the 21st call in a minute.
    for _press in range(6):
        clock.shift(timedelta(seconds=2))
        assert run().failure is None
    assert ksef.calls.count("results") == 20


def test_a_list_longer_than_a_minutes_calls_is_read_to_its_end(ksef, limits):
    invoices(22)
    ksef.page_size, ksef.open_api = 1, None
    run()
    assert states() == ["accepted"] * 22


def test_the_hourly_limit_is_kept(limits, clock):
    pace, made = pacing.Pace(), 0
    for _second in range(0, 3600, 10):
        try:
            pace.take(pacing.METADATA)
            made += 1
        except Paced:
            assert made >= 16
        clock.shift(timedelta(seconds=10))
    assert made == 20
    pace.take(pacing.METADATA)


@pytest.mark.parametrize("code", [420, 430])
def test_a_session_that_always_fails_is_tried_five_times_and_staff_are_told(
    ksef, code, django_capture_on_commit_callbacks, no_pdfs
):
    builders.staff("billing")
    bill, ksef.fails_with, ksef.open_api = invoice(), code, None
    with django_capture_on_commit_callbacks(execute=True):
        for _round in range(7):
            run()
    assert (len(ksef.sessions), states()) == (5, ["rejected"])
    assert operations.may_withdraw(of(bill))
    (message,) = mail.outbox
    assert f"{bill.number}: {code}" in message.body


def test_receipts_are_fetched_no_faster_than_ten_a_second(ksef, limits):
    invoices(12)
    ksef.session_receipts, ksef.open_api = False, None
    run()
    assert (ksef.calls.count("invoice_receipt"), contact.current().error) == (12, "")
    assert not Submission.objects.filter(receipt=None)


def test_a_429_for_receipts_pauses_only_receipts(ksef, clock):
    first = invoice()
    ksef.before["session_receipt"] = lambda: too_many("1800")
    assert run().failure is None
    assert contact.may_call(timezone.now(), at_once=False)
    invoice()
    run(at_once=False)
    assert (states(), ksef.calls.count("session_receipt")) == (["accepted"] * 2, 1)
    clock.shift(timedelta(minutes=30))
    run(at_once=False)
    assert of(first).receipt
