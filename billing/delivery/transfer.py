"""What a customer needs to make a bank transfer: its title and its QR code."""

import base64
import io
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

import segno

from billing.invoicing.models import Invoice
from billing.rating.rounding import ZERO

# The limits of the Polish Bank Association's (ZBP) code.
NAME_LENGTH = 20
TITLE_LENGTH = 32


@dataclass(frozen=True)
class Transfer:
    """A transfer to the utility. `account` is the 26 digits that this customer pays into."""

    name: str
    nip: str
    account: str
    amount: Decimal
    title: str

    @property
    def payload(self) -> str:
        """The text of the QR code that banking apps read."""
        if self.amount <= 0:
            raise ValueError("a transfer needs an amount above zero")
        grosze = f"{self.amount * 100:06.0f}"
        name, title = _field(self.name, NAME_LENGTH), _field(self.title, TITLE_LENGTH)
        return "|".join([self.nip, "PL", self.account, grosze, name, title, "", "", ""])

    @property
    def picture(self) -> str:
        """The QR code as a `data:` URL, for an `img`."""
        return qr_picture(self.payload)

    @property
    def png(self) -> bytes:
        """The QR code as PNG bytes."""
        return qr_png(self.payload)


def qr_png(text: str) -> bytes:
    output = io.BytesIO()
    segno.make_qr(text, error="l", encoding="utf-8").save(output, kind="png", scale=6, border=4)
    return output.getvalue()


def qr_picture(text: str) -> str:
    return "data:image/png;base64," + base64.b64encode(qr_png(text)).decode()


def for_invoice(invoice: Invoice, amount: Decimal) -> Transfer | None:
    """The transfer that pays `amount` of an invoice; None if there is nothing to pay or no bank."""
    seller, account = invoice.seller, invoice.buyer.account
    if amount <= 0 or not account:
        return None
    return Transfer(seller.name, seller.nip, account, amount, invoice.number)


def title(invoice: Invoice, ksef_number: str = "") -> str:
    """The title to print. A business quotes the KSeF number, for which the QR code has no room."""
    if ksef_number and invoice.buyer.nip:
        return f"{invoice.number} KSeF {ksef_number}"
    return invoice.number


def amounts_to_pay(invoices: Sequence[Invoice]) -> list[Decimal]:
    """The amount to pay on each invoice, by its balance. Pass those issued together, in order.

    It is the invoice's own amount less any credit, which goes to the earliest first. Arrears are
    never added: they have slips of their own, and would be paid twice.
    """
    owed = {invoice.customer_id: invoice.balance_after for invoice in invoices}
    amounts = []
    for invoice in reversed(invoices):
        amounts.append(max(ZERO, min(invoice.gross, owed[invoice.customer_id])))
        owed[invoice.customer_id] -= amounts[-1]
    return amounts[::-1]


def amount_to_pay(invoice: Invoice) -> Decimal:
    """What an invoice asked for on the day of its issue."""
    fixed = invoice.messages.order_by("pk").values_list("to_pay", flat=True).first()
    return amounts_to_pay([invoice])[0] if fixed is None else fixed


def _field(text: str, length: int) -> str:
    """Text cut to fit a field of the QR code, without “|” or signs that banks' forms refuse."""
    # An accent that is typed apart from its letter would become a space.
    text = "".join(c for c in unicodedata.normalize("NFC", text) if not unicodedata.combining(c))
    return " ".join(re.sub(r"[^\w ,./\\@#&*-]", " ", text).split())[:length].strip()
