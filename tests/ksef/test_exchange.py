"""The ordinary way into KSeF."""

import base64
import hashlib
import logging

import httpx
import pytest
from django.core.files.storage import default_storage
from django.core.management import CommandError, call_command
from django.db import connection, transaction
from django.test.utils import CaptureQueriesContext
from lxml import etree

from billing.common.refusal import Refusal
from billing.invoicing import issuing
from billing.ksef import contact, exchange, operations, sending, tasks, writer
from billing.ksef.fa3 import invoice_xml
from billing.ksef.models import Batch, Options, Receipt, Submission
from billing.ksef.queries import Marks, marks_for, without_marks
from tests import needs
from tests.ksef import open_api
from tests.ksef.documents import TODAY, Parsed, contract, correction, draft, invoice, invoices, line
from tests.ksef.rounds import of, run, states, time_out


def test_nothing_is_queued_or_sent_until_ksef_is_configured(ksef, settings):
    settings.KSEF_TOKEN = ""
    bill = invoice()
    tasks.exchange()
    assert (marks_for(bill), states(), ksef.calls) == (None, [], [])
    with pytest.raises(CommandError, match="KSEF_TOKEN"):
        call_command("ksef", "exchange")


def test_an_invoice_gets_its_number_its_receipt_and_one_qr_code(ksef):
    bill = invoice()
    assert marks_for(bill) == Marks(ready=False)
    assert [one.pk for one in without_marks()] == [bill.pk]
    assert run().failure is None
    kept = ksef.kept["FV/2026/000001"]
    digest = base64.urlsafe_b64encode(hashlib.sha256(kept.xml).digest()).decode().rstrip("=")
    link = f"https://qr-test.ksef.mf.gov.pl/invoice/9990000008/07-05-2026/{digest}"
    assert marks_for(bill) == Marks(True, kept.number, ((kept.number, link),))
    assert (invoice_xml(bill), kept.declared_offline) == (kept.xml, False)
    assert Parsed(of(bill).receipt.file.read())["NumerKSeFDokumentu"] == kept.number
    assert ksef.hosts == {"api-test.ksef.mf.gov.pl", "upload.ksef.invalid"}
    assert not without_marks()


def test_with_nothing_due_ksef_is_not_even_logged_in_to(ksef):
    invoice()
    run()
    ksef.calls.clear()
    run()
    assert ksef.calls == []


def test_consumers_go_only_if_the_utility_chooses_and_corrections_follow_their_originals(ksef):
    left_out = invoice(nip="")
    Options.objects.create(pk=1, consumers=True)
    sent = invoice(nip="")
    correction(left_out, line(7))
    Options.objects.update(consumers=False)
    follows = correction(sent, line(7))
    run()
    assert list(ksef.kept) == [sent.number, follows.number]


def test_queueing_takes_the_same_few_queries_for_any_number_and_rolls_back_with_them(ksef):
    def queries(count):
        drafts = [draft(contract())] * count
        with transaction.atomic(), CaptureQueriesContext(connection) as captured:
            issuing.issue(drafts, TODAY)
            assert states() == ["waiting"] * count
            transaction.set_rollback(True)
        return len([query for query in captured if "ksef_" in query["sql"]])

    assert queries(1) == queries(12) <= 7
    assert states() == []


def test_a_large_run_goes_in_several_batches_whose_results_come_in_pages(ksef, monkeypatch):
    assert sending.BATCH_SIZE <= 10_000
    monkeypatch.setattr(sending, "BATCH_SIZE", 5)
    ksef.page_size = 2
    bills = invoices(12)
    run()
    assert [batch.size for batch in Batch.objects.order_by("pk")] == [5, 5, 2]
    assert [of(bill).number for bill in bills] == [ksef.kept[bill.number].number for bill in bills]
    assert all(of(bill).number.encode() in of(bill).receipt.file.read() for bill in bills)
    assert (Receipt.objects.count(), ksef.calls.count("redeem")) == (3, 1)


def test_a_round_waits_a_little_for_its_results(ksef, monkeypatch):
    ksef.slow = True
    monkeypatch.setattr(exchange.time, "sleep", lambda seconds: ksef.catch_up())
    invoice()
    run(patience=60)
    assert states() == ["accepted"]


def test_a_round_whose_time_is_up_asks_for_another(ksef, monkeypatch):
    invoice()
    with monkeypatch.context() as patch:
        patch.setattr(exchange, "WORK_SECONDS", -1)
        assert run().more
    assert not run().more
    assert states() == ["accepted"]


def test_corrections_wait_for_their_original_and_for_each_other(ksef):
    ksef.slow = True
    original = invoice()
    first = correction(original, line(7))
    second = correction(first, line(8))
    run()
    assert states() == ["sent", "waiting", "waiting"]
    ksef.catch_up()
    run()
    assert ksef.read == [original.number, first.number, second.number]
    for one in (first, second):
        assert Parsed(ksef.kept[one.number].xml)["NrKSeFFaKorygowanej"] == of(original).number


def test_a_businesss_invoice_from_before_ksef_is_corrected_as_one_outside_it(ksef, settings):
    token, settings.KSEF_TOKEN = settings.KSEF_TOKEN, ""
    original = invoice()
    settings.KSEF_TOKEN = token
    corrected = correction(original, line(7))
    run()
    assert list(ksef.kept) == [corrected.number]
    assert Parsed(ksef.kept[corrected.number].xml)["NrKSeFN"] == "1"


def test_the_bytes_that_were_sent_outlive_a_change_of_the_program(ksef, monkeypatch):
    bill = invoice()
    run()
    monkeypatch.setattr(writer, "BY_TRANSFER", 1)
    assert invoice_xml(bill) == ksef.kept[bill.number].xml
    default_storage.delete(of(bill).xml.name)
    with pytest.raises(Refusal, match=of(bill).xml.name):
        invoice_xml(bill)
    monkeypatch.setattr(writer, "BY_TRANSFER", 6)
    assert invoice_xml(bill) == ksef.kept[bill.number].xml


def test_a_receipt_that_failed_to_come_is_fetched_later_without_holding_up_the_number(ksef):
    bill = invoice()
    ksef.before["session_receipt"] = time_out
    run()
    assert (marks_for(bill).ready, of(bill).receipt) == (True, None)
    ksef.session_receipts = False
    run()
    assert ksef.calls[-1] == "invoice_receipt"
    assert of(bill).number.encode() in of(bill).receipt.file.read()


def test_documents_start_the_exchange_which_asks_for_documents_once_more(
    ksef, no_pdfs, django_capture_on_commit_callbacks
):
    bill = invoice()
    correction(bill, line(7))
    with django_capture_on_commit_callbacks(execute=True):
        issuing.request_documents()
    assert states() == ["accepted", "accepted"]
    assert (len(no_pdfs), ksef.calls.count("redeem")) == (2, 1)


def test_what_was_queued_for_a_trial_reaches_production_only_when_staff_send_it(ksef, settings):
    tried = invoice()
    run()
    waiting = invoice()
    settings.KSEF_ENVIRONMENT = "production"
    ksef.kept.clear()
    run()
    assert (states(), ksef.kept) == (["accepted", "waiting"], {})
    operations.send(tried)
    operations.send(waiting)
    run()
    assert [of(bill).number for bill in (tried, waiting)] == [k.number for k in ksef.kept.values()]
    assert marks_for(tried).qr_links[0][1].startswith("https://qr.ksef.mf.gov.pl/invoice/")
    settings.KSEF_ENVIRONMENT = "test"
    with pytest.raises(Refusal):
        operations.send(tried)


def test_no_secret_reaches_a_log_the_database_or_the_commands_output(ksef, caplog, capsys):
    caplog.set_level(logging.DEBUG)
    invoice(name="Tajna Firma")
    echo = httpx.Response(500, text=f"could not store {ksef.secrets[1]}")
    ksef.before["upload"] = lambda: echo
    with pytest.raises(CommandError, match="HTTP 500") as failed:
        call_command("ksef", "exchange")
    stored = [contact.current().error, *Batch.objects.values_list("answer", flat=True)]
    call_command("ksef", "exchange")
    assert states() == ["accepted"]
    stored += [*Submission.objects.values(), vars(contact.current())]
    everything = f"{caplog.text} {capsys.readouterr()} {failed.value} {stored}"
    assert "HTTP PUT" in caplog.text
    assert [one for one in [*ksef.secrets, "Tajna Firma"] if one in everything] == []


def test_the_stand_in_is_held_to_the_openapi_file_and_its_receipts_to_their_schema(ksef):
    needs.shared(open_api.PATH)
    bill = invoice()
    run()
    assert ksef.checked == set(ksef.calls) - {"upload"}
    upo_schema = etree.XMLSchema(file=str(needs.shared("reference/ksef/upo/upo-v4-3.xsd")))
    upo_schema.assertValid(etree.fromstring(of(bill).receipt.file.read()))
    ksef.before["challenge"] = lambda: httpx.Response(200, json={"challenge": "short"})
    with pytest.raises(AssertionError, match=r"too short|required property"):
        exchange.check_connection()
