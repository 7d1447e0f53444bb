"""E-mail over real SMTP on loopback."""

import pytest
from django.core.management import CommandError, call_command
from django.utils import timezone

from billing.contracts.models import Customer
from billing.delivery import operations, queries, tasks
from billing.delivery.documents import invoice_pdf
from billing.delivery.models import Message
from billing.delivery.notices import notify
from tests import builders
from tests.delivery.helpers import STAFF, deliver, emailed, later, squeezed, states, wording

pytestmark = [pytest.mark.django_db, pytest.mark.usefixtures("quick_pdfs")]


def test_the_message_has_amount_due_date_link_and_pdf_in_text_and_html(smtp):
    document = emailed()
    deliver()
    deliver()
    [email] = smtp.received
    assert (email["To"], email["Reply-To"]) == ("odbiorca1001@example.com", STAFF)
    assert email["Subject"] == "Faktura FV/2025/000001"
    assert email["From"].addresses[0].display_name == "Wodociągi Przykładowe sp. z o.o."
    for kind in ("plain", "html"):
        text = squeezed(email.get_body([kind]).get_content())
        for expected in ("353,94 zł", "16.05.2025", f"/klient/1001/faktury/{document.pk}/"):
            assert expected in text
    [attachment] = email.iter_attachments()
    assert attachment.get_filename() == "FV-2025-000001.pdf"
    assert attachment.get_content() == invoice_pdf(document)
    assert states(document) == [("email", "sent")]


def test_a_refused_address_gets_paper_and_staff_are_told_once(smtp):
    refused, other, fine = emailed(), emailed(), emailed()
    smtp.replies = {one.customer.email: "550 5.1.1 No such user" for one in (refused, other)}
    deliver()
    assert smtp.addresses == [fine.customer.email, STAFF]
    assert states(refused) == [("email", "undelivered"), ("paper", "ready")]
    failed, copy = refused.messages.order_by("pk")
    assert (failed.detail, copy.document) == ("550 5.1.1 No such user", failed.document)
    assert refused.contract.invoices.count() == 1


def test_a_customer_with_no_address_gets_a_slip_on_paper_and_staff_are_told(smtp):
    document = emailed(email="")
    deliver()
    assert states(document) == [("email", "undelivered"), ("paper", "ready")]
    assert smtp.addresses == [STAFF]
    assert "Polecenie przelewu" in wording(document)


def test_a_refused_message_goes_on_paper_but_a_mere_notice_does_not(smtp, committed):
    document = emailed()
    smtp.data_reply = "552 Message too big"
    with committed():
        notify(document.customer, key="k", topic="leak", subject="Wyciek", body="Tak.")
    deliver()
    assert [message.invoice for message in queries.to_print()] == [document]


@pytest.mark.parametrize("reply", ["530 Authentication required", "554 5.7.1 Relay access denied"])
def test_our_own_bad_settings_send_nobody_to_paper(smtp, reply):
    document = emailed()
    smtp.replies = {document.customer.email: reply}
    deliver()
    assert states(document) == [("email", "ready")]
    assert document.messages.get().problem == "server"


def test_a_deferred_address_is_retried_with_backoff_and_in_the_end_gets_paper(smtp, time_machine):
    document = emailed()
    smtp.replies = {document.customer.email: "452 Mailbox full"}
    deliver()
    attempts = []
    for minutes in (0, 1, 4, 1, 15):
        later(time_machine, minutes=minutes)
        attempts.append(document.messages.get().attempts)
    assert attempts == [1, 2, 2, 3, 4]
    later(time_machine, days=4)
    assert states(document) == [("email", "ready")]
    later(time_machine, days=1)
    assert states(document) == [("email", "undelivered"), ("paper", "ready")]


def test_an_outage_fails_no_billing_and_loses_nothing(start_smtp, committed, time_machine):
    builders.utility()
    builders.tariff()
    for _home in range(3):
        builders.meter(builders.contract(delivery="electronic"), {"2025-04-30": 18})
    with committed():
        call_command("bill", "--on", "2025-05-02")
    assert [m.problem for m in queries.to_send().order_by("pk")] == ["server", "", ""]
    later(time_machine, days=30)
    assert queries.stuck(timezone.now()).count() == 3

    smtp = start_smtp()
    later(time_machine, minutes=5)
    assert len(set(smtp.addresses)) == len(smtp.received) == 3
    assert not queries.under_way().exists()


def test_a_silent_server_is_waited_for_briefly_and_only_once(listener, committed, monkeypatch):
    listener.listen()
    monkeypatch.setattr(tasks, "CONNECT_SECONDS", 0.05)
    with committed():
        for _notice in range(3):
            notify(builders.customer(), key="k", topic="leak", subject="Wyciek", body="Tak.")
    assert [m.attempts for m in queries.to_send().order_by("pk")] == [1, 0, 0]


def test_a_server_that_hangs_up_after_a_few_messages_is_called_again(smtp):
    documents = [emailed() for _home in range(3)]
    smtp.most_a_connection = 2
    deliver()
    assert smtp.addresses == [document.customer.email for document in documents]


def test_a_mended_address_gets_the_stored_pdf(smtp, committed):
    document = emailed(email="")
    deliver()
    Customer.objects.update(email="nowy@example.com")
    with committed():
        operations.send_again(Message.objects.get(state="undelivered"), "email")
    assert smtp.addresses == [STAFF, "nowy@example.com"]
    assert next(smtp.received[1].iter_attachments()).get_content() == invoice_pdf(document)


def test_the_deliver_command_names_what_failed_and_tries_it_again_at_once(start_smtp):
    emailed()
    with pytest.raises(CommandError, match="FV/2025/000001: Serwer poczty nie przyjmuje"):
        call_command("deliver")
    smtp = start_smtp()
    call_command("deliver")
    assert len(smtp.received) == 1
