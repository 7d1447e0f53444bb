"""Notices by which a customer would learn that somebody else is acting in their name.

They can't be muted, and also go where the customer could be reached until lately: whoever takes
an account over changes its addresses first.
"""

import uuid
from collections.abc import Iterable
from dataclasses import astuple
from datetime import timedelta

from django.db import transaction
from django.utils import timezone

from billing.contracts.addresses import Address
from billing.contracts.contacts import has_left, mailboxes
from billing.contracts.models import Customer
from billing.delivery import outbox, tasks
from billing.delivery.extras import HOLDERS_ADDRESSES
from billing.delivery.models import Channel, Notice
from billing.delivery.notices import notify

TOPIC = "security"
RECENT = timedelta(days=30)
ADVICE = "Jeśli stało się to bez Państwa wiedzy, prosimy o pilny kontakt z biurem obsługi."
FORMER = "Piszemy na ten adres, bo do niedawna był on podany do kontaktu."


def holders_of(customer: Customer) -> set[str]:
    """The login addresses of the customer's holders."""
    return {address.lower() for find in HOLDERS_ADDRESSES for address in find(customer)}


def has_settled_mailbox(customer: Customer) -> bool:
    """Whether an e-mail would reach an address that nobody has put on record lately."""
    return bool(_recent_mailboxes(customer)[-1])


def _recent_mailboxes(customer: Customer) -> list[list[str]]:
    """The e-mail addresses in each recent state of the record, the oldest state last."""
    since, states = timezone.now() - RECENT, [mailboxes(customer)]
    for version in customer.history.all():
        states.append(mailboxes(version.instance))
        if version.history_date < since:
            break
    return states


@transaction.atomic
def warn(
    customer: Customer,
    subject: str,
    body: str,
    *,
    details: str = "",
    skip: Iterable[str] = (),
    post_to: Address | None = None,
) -> None:
    """Tell the customer and their holders, in Polish. `skip` lists logins that need no telling.

    Only present e-mail addresses get the `details`, as a former one may be a stranger's.
    """
    key = f"{TOPIC}:{uuid.uuid4().hex}"
    body = f"Dotyczy numeru odbiorcy {customer.number}. {body}"
    full = "\n\n".join(filter(None, [body, details, ADVICE]))
    notify(customer, key=key, topic=TOPIC, subject=subject, body=full)
    copy_to_others(
        customer, key, subject, full, brief=f"{body}\n\n{ADVICE}", skip=skip, post_to=post_to
    )


def copy_to_others(
    customer: Customer,
    key: str,
    subject: str,
    body: str,
    *,
    brief: str = "",
    skip: Iterable[str] = (),
    post_to: Address | None = None,
) -> None:
    """Copy a notice to the holders' logins, to recent e-mail addresses and, if given, by post."""
    brief, holders = brief or body, holders_of(customer)
    former = {address for state in _recent_mailboxes(customer) for address in state}
    texts = dict.fromkeys(former, f"{brief}\n\n{FORMER}") | dict.fromkeys(holders, body)
    told = {*mailboxes(customer), *(address.lower() for address in skip)}
    common = {"customer": customer, "key": key, "topic": TOPIC, "subject": subject}
    for address in sorted(texts.keys() - told):
        notice = Notice.objects.create(audience=address, body=texts[address], **common)
        tasks.send_after_commit(outbox.queue_notice(notice, Channel.EMAIL))
    if post_to and not has_left(customer.pk, post_to, timezone.localdate()):
        postal = [customer.name, *astuple(post_to)]
        letter = Notice.objects.create(
            audience=f"{customer.pk}:post", body=brief, formal=True, postal=postal, **common
        )
        outbox.queue_notice(letter, Channel.PAPER)
