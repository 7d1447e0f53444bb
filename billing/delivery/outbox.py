"""Putting messages in the outbox, claiming them, and recording how each attempt ended."""

from collections.abc import Iterable, Sequence
from datetime import timedelta

from django.db import transaction
from django.db.models import F, QuerySet
from django.utils import timezone

from billing.common import bulk
from billing.delivery.as_issued import amounts_asked
from billing.delivery.models import (
    MOST_UNCONFIRMED,
    Channel,
    Envelope,
    Message,
    Notice,
    Problem,
    State,
)
from billing.invoicing.models import Invoice
from billing.ksef.queueing import note_amounts_asked

# What a worker claimed is taken up by another after this long, in case the first has died.
# It outlasts the ten minutes for which a mail server may think about a message.
LEASE = timedelta(minutes=30)
RENDERING_LEASE = timedelta(minutes=5)
# The wait after each failure in turn. The last one repeats.
BACKOFF = [timedelta(minutes=minutes) for minutes in (1, 5, 15, 60, 180, 360)]
# RFC 5321 §4.5.4.1 asks for at least 30 minutes. Here a repeat may also arrive twice.
UNCONFIRMED_WAIT = timedelta(hours=1)
NEVER = timedelta(days=36500)


def queue_invoices(invoices: Sequence[Invoice]) -> None:
    """Add a message for each invoice: one insert, in the issuing transaction, so none is missed."""
    now, asked = timezone.now(), amounts_asked(invoices)
    note_amounts_asked(invoices, asked)
    messages = (
        Message(
            customer_id=invoice.customer_id,
            invoice_id=invoice.pk,
            channel=Channel.PAPER if invoice.delivery == "paper" else Channel.EMAIL,
            to_pay=amount,
            created_at=now,
            due_at=now,
        )
        for invoice, amount in zip(invoices, asked, strict=True)
    )
    bulk.insert(Message, messages)


def queue_notice(notice: Notice, channel: Channel, envelope: Envelope | None = None) -> Message:
    needs_letter = channel == Channel.PAPER and not notice.attachment
    return Message.objects.create(
        # A notice for one address, such as a customer's former one, goes to that alone.
        customer=None if "@" in notice.audience else notice.customer,
        notice=notice,
        document=notice.attachment,
        channel=channel,
        state=State.PREPARING if needs_letter else State.READY,
        envelope=envelope,
    )


def queue_for_staff(
    emails: Iterable[str], *, key: str, subject: str, body: str, link: str
) -> list[Message]:
    text = {"subject": subject, "body": body, "link": link}
    found = (
        Notice.objects.get_or_create(key=key, audience=email, defaults=text)
        for email in filter(None, emails)
    )
    return [queue_notice(notice, Channel.EMAIL) for notice, created in found if created]


def queue_copy(message: Message, channel: Channel, envelope: Envelope | None = None) -> Message:
    """Queue a message's invoice or notice once more, with the same stored document."""
    if message.notice:
        return queue_notice(message.notice, channel, envelope)
    return Message.objects.create(
        customer=message.customer,
        invoice=message.invoice,
        document=message.document,
        to_pay=message.to_pay,
        channel=channel,
        state=State.READY if message.document else State.PREPARING,
        envelope=envelope,
    )


def copies_of(message: Message) -> QuerySet[Message]:
    """Every message that carries the same invoice or notice, this one included."""
    return Message.objects.filter(invoice=message.invoice_id, notice=message.notice_id)


def claim(messages: QuerySet[Message], lease: timedelta = LEASE) -> Message | None:
    """Lease and return the next due message, if any. No two workers get the same one."""
    now = timezone.now()
    with transaction.atomic():
        due = messages.filter(due_at__lte=now).select_for_update(skip_locked=True)
        ids = due.values_list("pk", flat=True)
        # Those that have failed take turns after the rest, so that none can block the queue.
        pk = ids.filter(attempts=0).order_by("pk").first() or ids.order_by("tried_at", "pk").first()
        if pk is None:
            return None
        leased = Message.objects.filter(pk=pk)
        leased.update(due_at=now + lease, tried_at=now, attempts=F("attempts") + 1, problem="")
    return leased.select_related("invoice", "notice", "document", "customer").get()


def record(message: Message, **changes: object) -> bool:
    """Update a message unless its state has changed since it was read. Returns whether it did."""
    return bool(Message.objects.filter(pk=message.pk, state=message.state).update(**changes))


def end_backoff(messages: QuerySet[Message]) -> None:
    """Make failed messages due now. A claim clears the problem, so no lease is cut short."""
    messages.exclude(problem="").update(due_at=timezone.now())


def forget_server_failures() -> None:
    """Let what the mail server failed go with the next sending, now that it may be mended."""
    failed = Message.objects.filter(sent_on=None, state=State.READY, problem=Problem.SERVER)
    failed.update(due_at=timezone.now(), problem="", detail="")


def try_later(message: Message, problem: Problem, detail: str = "") -> None:
    """Record a failure. Any but a deferral ends a run of deferrals, which then start anew."""
    now = timezone.now()
    counts: dict[str, object] = {"deferrals": 0, "deferred_since": None}
    if problem == Problem.DEFERRED:
        wait = _backoff(message.deferrals + 1)
        since = message.deferred_since or now
        counts = {"deferrals": message.deferrals + 1, "deferred_since": since}
    elif problem == Problem.UNCONFIRMED:
        wait = UNCONFIRMED_WAIT if message.unconfirmed + 1 < MOST_UNCONFIRMED else NEVER
        counts["unconfirmed"] = message.unconfirmed + 1
    else:
        wait = _backoff(message.attempts)
    record(message, problem=problem, detail=detail[:300], due_at=now + wait, **counts)


def _backoff(failures: int) -> timedelta:
    return BACKOFF[min(failures, len(BACKOFF)) - 1]
