import asyncio
import email
import email.policy
import html
import io
import re
import subprocess
from datetime import timedelta

import pikepdf
import pypdf
from django.template.loader import render_to_string
from django.utils import timezone

from billing.contracts.models import Utility
from billing.delivery.invoice_content import invoice_context
from billing.delivery.tasks import deliver_due
from billing.ksef.queries import marks_for
from tests import builders, needs

STAFF = "bok@example.com"


class Mailbox:
    """An aiosmtpd handler, which can be told to give a real server's awkward replies.

    `replies` gives the answer to RCPT for some addresses, and `any_recipient` for all others.
    With `thinks_for` it keeps a message, and then waits that many seconds before it says so.
    """

    def __init__(self):
        self.received, self.raw, self.asked, self.replies = [], [], [], {}
        self.sender_reply = self.any_recipient = self.data_reply = None
        self.most_a_connection = 100
        self.thinks_for = 0
        self.hangs_up_after_body = False

    async def handle_MAIL(self, server, session, envelope, address, options):
        if self.sender_reply:
            return self.sender_reply
        envelope.mail_from = address
        return "250 OK"

    async def handle_RCPT(self, server, session, envelope, address, options):
        self.asked.append(address)
        session.count = getattr(session, "count", 0) + 1
        if session.count > self.most_a_connection:
            return "421 Too many messages"
        if reply := self.replies.get(address, self.any_recipient):
            return reply
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):
        if self.data_reply:
            return self.data_reply
        self.raw.append(envelope.content)
        self.received.append(email.message_from_bytes(envelope.content, policy=email.policy.SMTP))
        if self.hangs_up_after_body:
            server.transport.abort()
        await asyncio.sleep(self.thinks_for)
        return "250 2.0.0 Queued as 4F2A"

    @property
    def addresses(self):
        return [message["To"] for message in self.received]


def blank_pdf(pages=1, width=595):
    output = io.BytesIO()
    with pikepdf.new() as pdf:
        for _page in range(pages):
            pdf.add_blank_page(page_size=(width, 842))
        pdf.save(output, deterministic_id=True)
    return output.getvalue()


def invoice(delivery="paper", **customer):
    """18 m³, issued on 2 May 2025: 356,72 zł due on the 19th on paper."""
    owner = builders.customer(**customer)
    return builders.billed_household(owner=owner, delivery=delivery).invoices.get()


def deliver():
    deliver_due.delay(asked=True)


def emailed(**customer):
    document = invoice("electronic", **customer)
    Utility.objects.update(email=STAFF)
    return document


def later(time_machine, **wait):
    time_machine.move_to(timezone.now() + timedelta(**wait, seconds=1))
    deliver()


def states(document):
    return list(document.messages.order_by("pk").values_list("channel", "state"))


def squeezed(text):
    return " ".join(text.split())


def wording(document):
    """An invoice's words, without the cost of typesetting them."""
    source = render_to_string(
        "delivery/invoice.html", invoice_context(document, marks_for(document))
    )
    return squeezed(html.unescape(re.sub(r"<[^>]+>", " ", re.sub(r"</?b>", "", source))))


def pages(pdf):
    return [squeezed(page.extract_text()) for page in pypdf.PdfReader(io.BytesIO(pdf)).pages]


def qr_codes(pdf, folder):
    """What a scanner reads from the printed pages."""
    to_picture, scanner = needs.program("pdftoppm"), needs.program("zbarimg")
    subprocess.run([to_picture, "-r", "200", "-gray", "-", folder / "page"], input=pdf, check=True)
    options = ["--quiet", "--raw", "--nodbus", "-Sdisable", "-Sqrcode.enable"]
    found = subprocess.run([scanner, *options, *folder.glob("page*")], capture_output=True)
    return sorted(found.stdout.decode().splitlines())
