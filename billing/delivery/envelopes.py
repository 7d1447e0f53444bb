"""Sending a letter and its invoices together: in one envelope, or in one e-mail.

Each keeps its own row in the outbox, so whatever can't go with the rest still goes alone.
"""

from collections.abc import Iterable
from datetime import timedelta

from django.utils import timezone

from billing.delivery import queries, storage
from billing.delivery.models import Channel, Envelope, Message, State
from billing.invoicing.models import Invoice

# How long the parts that are ready wait for the rest, such as a correction that KSeF still has.
LONGEST_WAIT = timedelta(hours=24)
# Encoding adds a third, and many mail servers take 10 MB at most.
MOST_BYTES = 7_000_000


def new_envelope() -> Envelope:
    return Envelope.objects.create(waits_until=timezone.now() + LONGEST_WAIT)


def await_letter(invoices: Iterable[Invoice]) -> None:
    """Put those of these invoices that have not left yet into an envelope, for a letter to come."""
    waiting = queries.unsent().filter(
        invoice__in=[invoice.pk for invoice in invoices],
        state__in=(State.PREPARING, State.READY),
        envelope=None,
    )
    if waiting.exists():
        waiting.update(envelope=new_envelope())


def envelope_of(invoices: Iterable[Invoice]) -> Envelope | None:
    ids = [invoice.pk for invoice in invoices]
    return Envelope.objects.filter(messages__invoice__in=ids).order_by("pk").first()


def channel_of(envelope: Envelope) -> Channel | None:
    """The way that an envelope's invoices are yet to go, or None if they have all left."""
    waiting = envelope.messages.filter(state__in=(State.PREPARING, State.READY))
    channels = set(waiting.values_list("channel", flat=True))
    return next((one for one in (Channel.PAPER, Channel.EMAIL) if one in channels), None)


def stop_waiting(envelope: Envelope) -> bool:
    """Let each part go as soon as it is ready. Returns whether they were still to wait."""
    now = timezone.now()
    return bool(
        Envelope.objects.filter(pk=envelope.pk, waits_until__gt=now).update(waits_until=now)
    )


def take_out(messages: Iterable[Message]) -> None:
    """Let these messages go on their own."""
    Message.objects.filter(pk__in=[message.pk for message in messages]).update(envelope=None)


def enclosures(letter: Message) -> list[Message]:
    """The invoices that wait to be e-mailed with a letter. None, for any other message."""
    if not (letter.envelope_id and letter.notice_id):
        return []
    waiting = queries.to_send().filter(queries.ENCLOSABLE, envelope=letter.envelope_id)
    return list(waiting.select_related("invoice", "document", "customer").order_by("pk"))


def pack(letter: Message) -> list[Message]:
    """The enclosures for a letter's e-mail. Any that is too big or unreadable is taken out."""
    waiting = enclosures(letter)
    room = MOST_BYTES - _size(letter) if waiting else 0
    packed = []
    for message in waiting:
        if (size := _size(message)) <= room:
            packed.append(message)
            room -= size
        else:
            take_out([message])
    return packed


def _size(message: Message) -> int:
    try:
        return len(storage.read(message.document)) if message.document else 0
    except (storage.Damaged, OSError):
        # It will fail when it is sent alone, which reports it and holds nothing else up.
        return MOST_BYTES + 1
