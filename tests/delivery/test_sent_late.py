"""An invoice of 356,72 zł, issued on 2 May 2025. On paper it is due on the 19th."""

from datetime import UTC, date, datetime
from decimal import Decimal
from importlib import import_module

import pytest
from django.apps import apps
from django.urls import reverse

from billing.common.refusal import Refusal
from billing.delivery import operations, printing
from billing.delivery.models import Channel, Message
from billing.ledger.models import Deferral
from billing.ledger.queries import account
from billing.payments import notes, reminders
from billing.payments.interest import accrued
from billing.payments.models import PaymentSettings
from tests import builders
from tests.builders import day
from tests.delivery.helpers import deliver, invoice
from tests.payments.helpers import pay

pytestmark = [pytest.mark.django_db, pytest.mark.usefixtures("quick_pdfs")]
LATER = date(2025, 12, 1)


@pytest.fixture
def go_to(time_machine):
    return lambda when: time_machine.move_to(
        datetime.fromisoformat(f"{when}T10:00").replace(tzinfo=UTC)
    )


@pytest.fixture
def printed(go_to):
    go_to("2025-05-02")
    bill = invoice(email="dom@example.com")
    deliver()
    return bill, printing.make_batches()[0]


def due_of(bill):
    return str(account(bill.customer_id, LATER).debts[0].due)


@pytest.mark.parametrize(
    ("posted", "due"),
    [("2025-05-05", "2025-05-19"), ("2025-05-06", "2025-05-20"), ("2025-06-05", "2025-06-20")],
)
def test_it_falls_due_on_the_working_day_14_days_after_posting(printed, posted, due):
    bill, batch = printed
    printing.mark_posted(batch, day(posted), LATER)
    assert due_of(bill) == due
    assert not account(bill.customer_id, day(due)).overdue
    pay(bill.customer, due, bill.gross)
    assert accrued([bill.customer_id], LATER)[bill.customer_id] == 0


def test_a_late_email_counts_but_no_copy_does(go_to):
    bill = invoice("electronic", email="dom@example.com")
    assert due_of(bill) == "2025-05-16"
    go_to("2025-05-13")
    Message.objects.update(due_at=datetime(2025, 5, 2, tzinfo=UTC))
    deliver()
    go_to("2025-07-01")
    for channel in Channel:
        operations.send_again(bill.messages.first(), channel)
    deliver()
    printing.mark_posted(printing.make_batches()[0], day("2025-07-01"), LATER)
    assert bill.messages.filter(state="sent").count() == 3
    assert due_of(bill) == "2025-05-27"


def test_a_letter_in_place_of_an_email_is_the_sending(go_to):
    go_to("2025-05-02")
    bill = invoice("electronic", email="")
    deliver()
    printing.mark_posted(printing.make_batches()[0], day("2025-05-07"), LATER)
    assert due_of(bill) == "2025-05-21"


def test_a_wrong_day_of_posting_is_mended_and_the_note_follows(printed, client, go_to):
    bill, batch = printed
    printing.mark_posted(batch, day("2025-05-05"), LATER)
    pay(bill.customer, "2025-11-14", bill.gross)
    notes.issue_note(bill.customer, LATER)
    with pytest.raises(Refusal):
        printing.mend_posting(batch, day("2025-12-02"), LATER, "pomyłka")
    go_to("2025-12-01")
    client.force_login(builders.staff("clerk"))
    url = reverse("dispatch-mend-posting", args=[batch.pk])
    client.post(url, {"posted_on": "2025-11-05", "reason": "pomyłka"})
    assert due_of(bill) == "2025-11-19"
    assert account(bill.customer_id, LATER).interest_balance == Decimal(0)
    client.post(url, {"posted_on": "", "reason": "nie nadano"})
    assert (due_of(bill), bill.messages.get().state) == ("2025-05-19", "batched")


def test_a_reminder_written_too_early_does_not_count(printed):
    bill, batch = printed
    PaymentSettings.objects.update(send_reminders=True, wait_for_statement=False)
    assert reminders.issue_reminders([bill.customer_id], day("2025-07-01"))
    printing.mark_posted(batch, day("2025-07-02"), LATER)
    assert not reminders.issue_reminders([bill.customer_id], day("2025-07-16"))
    assert reminders.issue_reminders([bill.customer_id], day("2025-09-01"))
    assert not reminders.issue_reminders([bill.customer_id], day("2025-09-02"))


def test_sendings_recorded_by_an_earlier_release_count(printed):
    bill, batch = printed
    printing.mark_posted(batch, day("2025-06-05"), LATER)
    Deferral.objects.all().delete()
    migration = import_module("billing.delivery.migrations.0002_late_and_foreign_letters")
    migration.defer_invoices_sent_late(apps, None)
    assert due_of(bill) == "2025-06-20"
