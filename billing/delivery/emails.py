"""What the e-mails say. They are always Polish, in text and in HTML."""

import uuid
from collections.abc import Sequence
from typing import Any

from django.template.loader import render_to_string
from django.utils import translation
from django.utils.crypto import salted_hmac

from billing.contracts.parties import current_utility
from billing.delivery import mail_server, storage, transfer
from billing.delivery.documents import file_name
from billing.delivery.headers import Email, one_line
from billing.delivery.invoice_content import amounts
from billing.delivery.links import invoice_url, site_url
from billing.delivery.models import Message, Notice
from billing.invoicing.models import Invoice
from billing.ksef.queries import marks_for


def compose(message: Message, address: str, enclosed: Sequence[Message] = ()) -> Email:
    """A message's e-mail. A letter's also lists and attaches the invoices `enclosed`."""
    with translation.override("pl"):
        enclosures = [_about_invoice(one.invoice) for one in enclosed if one.invoice]
        if message.invoice:
            kind, context = "invoice", _about_invoice(message.invoice)
        elif message.notice:
            kind, context = "notice", _about_notice(message.notice) | {"enclosures": enclosures}
    # The same for every attempt, so that a mailbox can drop a repeat sent after a crash.
    marks = [message.pk, message.created_at.timestamp(), *(one.pk for one in enclosed)]
    identity = salted_hmac(__name__, " ".join(map(str, marks))).hexdigest()
    email = _from_templates(kind, context, address, identity[:24])
    email.cc = message.customer.emails[1:] if message.customer else []
    for part, about in zip([message, *enclosed], [context, *enclosures], strict=True):
        if part.document:
            email.attach(
                one_line(about["filename"]), storage.read(part.document), "application/pdf"
            )
    return email


def compose_test(address: str) -> Email:
    notice = Notice(
        subject="Wiadomość próbna",
        body="Ta wiadomość potwierdza, że wysyłka e-maili z e-BOK działa. Nie trzeba odpowiadać.",
    )
    return _from_templates("notice", _about_notice(notice), address)


def from_utility(subject: str, text: str, address: str, identity: str = "") -> Email:
    """An e-mail with the headers that all of ours have. `identity` makes its Message-ID."""
    sender, reply_to = mail_server.sender(), current_utility().email
    headers = {
        "Message-ID": f"<{identity or uuid.uuid4().hex}@{sender.domain}>",
        "Auto-Submitted": "auto-generated",
    }
    return Email(
        subject, text, sender, [address], reply_to=[reply_to] if reply_to else [], headers=headers
    )


def _from_templates(kind: str, context: dict[str, Any], address: str, identity: str = "") -> Email:
    context = context | {"utility": current_utility()}
    with translation.override("pl"):
        text = render_to_string(f"delivery/mail/{kind}.txt", context)
        html = render_to_string(f"delivery/mail/{kind}.html", context)
    email = from_utility(context["subject"], text, address, identity)
    email.attach_alternative(html, "text/html")
    return email


def _about_invoice(invoice: Invoice) -> dict[str, Any]:
    amount, marks = transfer.amount_to_pay(invoice), marks_for(invoice)
    return {
        "subject": f"{invoice.get_kind_display()} {invoice.number}",
        "filename": file_name(invoice),
        "invoice": invoice,
        "transfer_title": transfer.title(invoice, marks.number if marks else ""),
        "url": invoice_url(invoice),
    } | amounts(invoice, amount)


def _about_notice(notice: Notice) -> dict[str, Any]:
    return {
        "subject": notice.subject,
        "filename": notice.filename,
        "notice": notice,
        "url": site_url(notice.link) if notice.link else "",
    }
