"""Telling a customer that their e-mail or postal address has changed, at the old one too."""

from typing import Any

from django.utils import timezone

from billing.contracts.contacts import mailboxes
from billing.contracts.models import Customer
from billing.delivery import safeguards
from billing.delivery.models import Channel
from billing.delivery.queries import channel_of


def announce(before: Customer, customer: Customer, **_signal: Any) -> None:
    held = bool(safeguards.holders_of(customer))
    # A town is imported and mended many times before its people first hear from Struga.
    if not held and not customer.invoices.exists():
        return
    changes = {}
    if mailboxes(before) != mailboxes(customer):
        changes["adres e-mail"] = ", ".join(customer.emails) or "brak"
    if before.home != customer.home:
        changes["adres odbiorcy"] = str(customer.home)
    moved = before.mailing != customer.mailing
    if moved and (before.mailing_street or customer.mailing_street):
        changes["adres do korespondencji"] = str(customer.mailing)
    by_post = held and moved and channel_of(before, timezone.localdate()) == Channel.PAPER
    safeguards.warn(
        customer,
        "Zmiana danych kontaktowych",
        f"W naszej ewidencji zmienił się {' oraz '.join(changes)}.",
        details="\n".join(f"Nowy {name}: {value}" for name, value in changes.items()),
        post_to=before.mailing if by_post else None,
    )
