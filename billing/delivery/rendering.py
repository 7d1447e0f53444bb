"""Making the PDFs that the outbox waits for."""

import logging

from django.db.models import QuerySet
from django.utils import timezone

from billing.contracts.parties import current_utility
from billing.delivery import outbox, storage
from billing.delivery.documents import NotReady, invoice_document
from billing.delivery.models import Document, Message, Problem, State
from billing.delivery.pdf import render_pdf

logger = logging.getLogger(__name__)


def render_next(messages: QuerySet[Message]) -> bool:
    """Render one due message's PDF. Returns False if none is due or the disk has failed."""
    message = outbox.claim(messages, outbox.RENDERING_LEASE)
    if message is None:
        return False
    try:
        document = invoice_document(message.invoice) if message.invoice else _letter(message)
    except NotReady:
        # No failure: KSeF has it, and it comes up again after the lease.
        outbox.record(message, attempts=0)
    except Exception as error:
        # One document's fault must not stop the others. Its text may be personal data.
        logger.error("Message %s could not be rendered: %s", message.pk, type(error).__name__)
        outbox.try_later(message, Problem.DOCUMENT, f"{type(error).__name__}: {error}")
        # A full disk would fail every other document too.
        return not isinstance(error, OSError)
    else:
        outbox.record(
            message,
            state=State.READY,
            document=document,
            due_at=timezone.now(),
            attempts=0,
            problem="",
            detail="",
        )
    return True


def _letter(message: Message) -> Document:
    name, address = message.addressee
    context = {
        "utility": current_utility(),
        "customer": message.customer,
        "day": timezone.localdate(message.created_at),
        "title": message.title,
        "notice": message.notice,
        "name": name,
        "address": address,
    }
    return storage.store(render_pdf("delivery/notice_letter.html", context))
