import email
import email.policy
import threading
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from types import SimpleNamespace

import pytest
from django.core.management import call_command
from django.db import connection
from django.utils import timezone

from billing.delivery import outbox, queries, rendering, sending, tasks
from billing.delivery.models import Document, Message
from billing.delivery.notices import notify
from billing.ksef.models import Submission
from portal.delivery import demo
from tests import builders
from tests.delivery.helpers import blank_pdf, deliver, invoice, states

pytestmark = [pytest.mark.django_db, pytest.mark.usefixtures("quick_pdfs")]


class Killed(BaseException):
    pass


def homes(*deliveries):
    builders.utility()
    builders.tariff()
    for delivery in deliveries:
        builders.meter(builders.contract(delivery=delivery), {"2025-04-30": 18})


def test_bill_leaves_stored_pdfs_and_a_file_for_each_email(settings, tmp_path, committed):
    settings.EMAIL_BACKEND = "billing.delivery.mail_files.EmailBackend"
    settings.EMAIL_FILE_PATH = tmp_path / "mail"
    homes("paper", "electronic", "electronic")
    with committed():
        call_command("bill", "--on", "2025-05-02")
    files = sorted((tmp_path / "mail").glob("*.eml"))
    mail = [email.message_from_bytes(f.read_bytes(), policy=email.policy.default) for f in files]
    assert [one["Subject"] for one in mail] == ["Faktura FV/2025/000002", "Faktura FV/2025/000003"]
    assert (Document.objects.count(), queries.to_print().count()) == (3, 1)


def test_no_documents_leaves_all_to_the_deliver_command(committed, mailoutbox):
    homes("paper", "electronic")
    with committed():
        call_command("bill", "--on", "2025-05-02", "--no-documents")
    assert (Document.objects.count(), mailoutbox) == (0, [])
    call_command("deliver")
    assert (Document.objects.count(), len(mailoutbox)) == (2, 1)


def test_queueing_ordinary_bills_is_two_queries_and_replays_no_account(django_assert_num_queries):
    homes("paper", "electronic", "paper")
    invoices = builders.bill("2025-05-02")
    with django_assert_num_queries(2):
        outbox.queue_invoices(invoices)


def test_a_dead_workers_claim_is_taken_up_after_its_lease(time_machine):
    document = invoice()
    outbox.claim(queries.to_render())
    outbox.end_backoff(queries.under_way())
    deliver()
    assert states(document) == [("paper", "preparing")]
    time_machine.move_to(timezone.now() + outbox.LEASE + timedelta(seconds=1))
    deliver()
    assert states(document) == [("paper", "ready")]


def test_an_email_repeated_after_a_crash_keeps_its_id(mailoutbox, time_machine):
    invoice("electronic")
    rendering.render_next(queries.to_render())
    hand_over = sending.Sender._hand_over

    def then_die(self, message):
        hand_over(self, message)
        raise Killed

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sending.Sender, "_hand_over", then_die)
        with pytest.raises(Killed):
            sending.Sender().send_next(queries.to_send())
    time_machine.move_to(timezone.now() + outbox.LEASE + timedelta(seconds=1))
    deliver()
    first, second = (one.message()["Message-ID"] for one in mailoutbox)
    assert first == second


def test_one_broken_document_does_not_stop_the_next(monkeypatch):
    broken, fine = invoice(name="Pechowiec"), invoice()
    typeset = lambda html: 1 / 0 if "Pechowiec" in html else blank_pdf()  # noqa: E731
    monkeypatch.setattr("billing.delivery.typesetting.typeset", typeset)
    deliver()
    assert [message.invoice for message in queries.stuck(timezone.now())] == [broken]
    assert states(fine) == [("paper", "ready")]


def test_an_invoice_goes_as_soon_as_ksef_lets_it(mailoutbox):
    document = invoice("electronic", nip="9990010053")
    submission = Submission.objects.create(invoice=document)
    deliver()
    assert (mailoutbox, queries.waiting_for_ksef().count()) == ([], 1)
    submission.state, submission.number = Submission.State.ACCEPTED, "NR-KSEF"
    submission.invoice_link = "https://ksef.example/1"
    submission.save()
    deliver()
    assert "Tytuł przelewu: FV/2025/000001 KSeF NR-KSEF" in mailoutbox[0].body


def test_a_formal_notice_on_paper_is_its_attachment_or_else_a_letter():
    customer, text = builders.customer(), {"topic": "case", "subject": "Pismo", "body": "Treść."}
    notify(customer, key="a", formal=True, attachment=("a.pdf", blank_pdf(3)), **text)
    notify(customer, key="b", formal=True, **text)
    deliver()
    assert [letter.document.pages for letter in queries.to_print().order_by("pk")] == [3, 1]


def test_with_workers_a_task_stops_in_time_and_queues_the_rest(monkeypatch):
    homes(*["paper"] * 6)
    builders.bill("2025-05-02")
    queued = []
    monkeypatch.setattr(tasks, "_in_process", lambda: False)
    monkeypatch.setattr(tasks, "SECONDS_A_TASK", -1)
    monkeypatch.setattr(tasks.render_due, "delay", lambda: queued.append("render"))
    monkeypatch.setattr(tasks.send_due, "delay", lambda: queued.append("send"))
    tasks.deliver_due()
    assert queued == ["render", "render", "send"]
    tasks.render_due()
    assert (queued[3:], Document.objects.count()) == (["send", "render"], 1)


@pytest.mark.postgres
@pytest.mark.django_db(transaction=True)
def test_workers_side_by_side_send_each_invoice_once(mailoutbox):
    homes(*["electronic"] * 8)
    builders.bill("2025-05-02")
    together = threading.Barrier(3)

    def work(_worker):
        together.wait()
        try:
            tasks.render_due()
            tasks.send_due()
        finally:
            connection.close()

    with ThreadPoolExecutor(3) as pool:
        list(pool.map(work, range(3)))
    assert sorted(one.subject for one in mailoutbox) == [
        f"Faktura FV/2025/00000{n}" for n in range(1, 9)
    ]


def test_the_demos_past_is_delivered_without_rendering():
    homes(*["paper"] * 6, "electronic", "electronic")
    first = builders.bill("2025-05-02")[0]
    demo.populate(SimpleNamespace(household=first.contract, contracts={"held": first.contract}))
    assert Message.objects.filter(sent_on="2025-05-02").count() == 3
    assert (queries.to_post().count(), queries.undelivered().count()) == (5, 1)
    assert not Document.objects.exists()
