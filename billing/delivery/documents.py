"""An invoice's PDF: rendered when first needed, and from then on only read."""

from django.utils import translation
from django.utils.translation import gettext as _

from billing.common.refusal import Refusal
from billing.delivery import storage
from billing.delivery.invoice_content import invoice_context
from billing.delivery.models import Document
from billing.delivery.pdf import render_pdf
from billing.invoicing.models import Invoice
from billing.ksef.queries import marks_for


class NotReady(Refusal):
    """The invoice has neither its KSeF number nor its offline codes yet."""


def invoice_pdf(invoice: Invoice) -> bytes:
    """The stored PDF, rendered now if need be. Raises `NotReady`, or `storage.Damaged`."""
    return storage.read(invoice_document(invoice))


def invoice_document(invoice: Invoice) -> Document:
    if stored := Document.objects.filter(invoice=invoice).first():
        return stored
    marks = marks_for(invoice)
    if marks and not marks.ready:
        raise NotReady(_("The PDF of invoice %s will be ready once KSeF has taken it.") % invoice)
    with translation.override("pl"):
        context = invoice_context(invoice, marks)
    return storage.store(render_pdf("delivery/invoice.html", context), invoice)


def copy_without_notes(invoice: Invoice) -> bytes:
    """The invoice rendered anew, without the notes for its customer alone. It is not stored."""
    with translation.override("pl"):
        context = invoice_context(invoice, marks_for(invoice), copy=True)
    return render_pdf("delivery/invoice.html", context)


def file_name(invoice: Invoice) -> str:
    return f"{invoice.number.replace('/', '-')}.pdf"
