"""What the e-mails say. They are always Polish, in text and in HTML."""

from email.utils import formataddr, parseaddr
from typing import Any

from django.conf import settings
from django.core.mail import EmailMultiAlternatives
from django.template.loader import render_to_string
from django.utils import translation
from django.utils.crypto import salted_hmac

from billing.contracts.parties import current_utility
from billing.delivery import storage, transfer
from billing.delivery.documents import file_name
from billing.delivery.invoice_content import amounts
from billing.delivery.links import invoice_url, site_url
from billing.delivery.models import Message, Notice
from billing.invoicing.models import Invoice
from billing.ksef.queries import marks_for


def compose(message: Message, address: str) -> EmailMultiAlternatives:
    utility = current_utility()
    with translation.override("pl"):
        if message.invoice:
            kind, context = "invoice", _about_invoice(message.invoice)
        elif message.notice:
            kind, context = "notice", _about_notice(message.notice)
        context |= {"utility": utility}
        text = render_to_string(f"delivery/mail/{kind}.txt", context)
        html = render_to_string(f"delivery/mail/{kind}.html", context)
    name, sender = parseaddr(settings.DEFAULT_FROM_EMAIL)
    # The same for every attempt, so that a mailbox can drop a repeat sent after a crash.
    identity = salted_hmac(__name__, f"{message.pk} {message.created_at.timestamp()}").hexdigest()
    email = EmailMultiAlternatives(
        _one_line(context["subject"]),
        text,
        formataddr((name or _one_line(utility.name), sender)),
        [address],
        cc=message.customer.emails[1:] if message.customer else [],
        reply_to=[utility.email] if utility.email else [],
        headers={
            "Message-ID": f"<{identity[:24]}@{sender.rpartition('@')[2]}>",
            "Auto-Submitted": "auto-generated",
        },
    )
    email.attach_alternative(html, "text/html")
    if message.document:
        pdf = storage.read(message.document)
        email.attach(_one_line(context["filename"]), pdf, "application/pdf")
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


def _one_line(text: str) -> str:
    return " ".join(text.split())
