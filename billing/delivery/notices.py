"""Notices to customers and staff. They join the outbox in the caller's transaction."""

from collections.abc import Iterable
from dataclasses import astuple

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from billing.contracts.models import Customer
from billing.delivery import envelopes, outbox, storage, tasks
from billing.delivery.models import Channel, Envelope, Message, Notice
from billing.delivery.queries import channel_of

# What a customer may turn off, by listing it in `Customer.muted_topics`.
TOPICS: dict[str, StrOrPromise] = {
    "leak": _("Unusually high use or a suspected leak"),
    "due_soon": _("A payment falling due"),
    "tariff": _("A change of prices"),
    "outage": _("Breaks in supply"),
    "sample": _("Results of sewage samples"),
    "case": _("News of my cases"),
}


@transaction.atomic
def notify(
    customer: Customer,
    *,
    key: str,
    topic: str,
    subject: str,
    body: str,
    link: str = "",
    attachment: tuple[str, bytes] | None = None,
    formal: bool = False,
    envelope: Envelope | None = None,
) -> Message | None:
    """Queue a notice, once for each customer and `key`. Returns None if nothing was queued.

    The text is plain Polish, without greeting or signature. `link` is a path on this site, and
    `attachment` a file name with a PDF. A formal notice goes the way the customer's invoices do
    and can't be muted; on paper it is its attachment, or else a letter with its text. Any other
    goes only by e-mail. A formal notice given an `envelope` goes with the invoices in it.
    """
    muted = topic in TOPICS and topic in customer.muted_topics
    if not formal and (muted or not customer.email):
        return None
    notice, created = Notice.objects.get_or_create(
        key=key,
        audience=str(customer.pk),
        defaults={
            "customer": customer,
            "topic": topic,
            "subject": subject,
            "body": body,
            "link": link,
            "formal": formal,
            "postal": [customer.name, *astuple(customer.mailing)] if formal else [],
        },
    )
    if not created:
        return None
    if attachment:
        notice.filename, notice.attachment = attachment[0], storage.store(attachment[1])
        notice.save(update_fields=["filename", "attachment"])
    channel = channel_of(customer, timezone.localdate()) if formal else Channel.EMAIL
    if formal and envelope:
        channel = envelopes.channel_of(envelope) or channel
    message = outbox.queue_notice(notice, channel, envelope if formal else None)
    tasks.send_after_commit(message)
    return message


@transaction.atomic
def notify_staff(
    emails: Iterable[str], *, key: str, subject: str, body: str, link: str = ""
) -> None:
    """Queue an e-mail to each of these addresses, once for each address and `key`."""
    for message in outbox.queue_for_staff(emails, key=key, subject=subject, body=body, link=link):
        tasks.send_after_commit(message)
