"""What staff can do about the outbox."""

from django.db import transaction
from django.utils.translation import gettext as _

from billing.common import schedule
from billing.common.refusal import Refusal
from billing.delivery import envelopes, outbox, queries, tasks
from billing.delivery.models import Channel, Message, Problem, State
from billing.delivery.sending import give_up
from billing.invoicing.issuing import request_documents


def retry(message: Message) -> None:
    if message.envelope_id and message.state == State.READY and not message.attempts:
        # It goes in its letter's e-mail, so that is the one to try.
        letters = queries.to_send().filter(envelope=message.envelope_id, notice__isnull=False)
        message = letters.first() or message
    outbox.end_backoff(Message.objects.filter(pk=message.pk))
    tasks.deliver_after_commit(message)


def retry_all() -> None:
    outbox.end_backoff(queries.under_way())
    schedule.let_held_mail_go()
    request_documents()


def stop_waiting(message: Message) -> None:
    """Send what is ready of a message's envelope. The rest follows on its own."""
    if not (message.envelope and envelopes.stop_waiting(message.envelope)):
        raise Refusal(_("It no longer waits for anything."))
    request_documents()


def send_on_paper(message: Message) -> None:
    """Stop trying an e-mail, and post it instead."""
    if not (message.may_go_on_paper and give_up(message, Problem.WITHDRAWN)):
        raise Refusal(_("Only an invoice or letter that is waiting for e-mail can go on paper."))


@transaction.atomic
def send_again(message: Message, channel: Channel) -> Message:
    """Queue another copy of the stored document. Its due date and its fee stay as they were.

    A letter's copy brings copies of the invoices in its envelope.
    """
    if addressee := message.notice.customer if message.notice else message.customer:
        addressee.refuse_if_anonymised()
    copies = outbox.copies_of(message).select_for_update().order_by("pk")
    # The lock comes first, so that a second click sees the first one's copy.
    list(copies)
    if _on_its_way(message, channel):
        raise Refusal(_("A copy is already on its way."))
    if channel == Channel.PAPER and not message.formal:
        raise Refusal(_("This notice goes only by e-mail."))
    if channel == Channel.EMAIL and message.customer and not message.customer.email:
        raise Refusal(Problem.NO_ADDRESS.label)
    enclosed = [one for one in _sent_with(message) if not _on_its_way(one, channel)]
    envelope = envelopes.new_envelope() if enclosed else None
    copy = outbox.queue_copy(message, channel, envelope)
    for one in enclosed:
        tasks.deliver_after_commit(outbox.queue_copy(one, channel, envelope))
    tasks.deliver_after_commit(copy)
    return copy


def _on_its_way(message: Message, channel: Channel) -> bool:
    unsent = outbox.copies_of(message).filter(channel=channel, sent_on=None)
    return unsent.exclude(state=State.UNDELIVERED).exists()


def _sent_with(letter: Message) -> list[Message]:
    """One message for each invoice in a letter's envelope."""
    if not (letter.envelope and letter.notice_id):
        return []
    invoices = letter.envelope.messages.filter(invoice__isnull=False).order_by("pk")
    return list({one.invoice_id: one for one in invoices}.values())


def mark_noted(message: Message) -> None:
    """Take an undelivered e-mail off the list of those to look into."""
    queries.undelivered().filter(pk=message.pk).update(noted=True)
