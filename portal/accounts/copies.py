"""An invoice's PDF for a given reader. The stored one may show a live activation code."""

from django.contrib.auth.models import User

from billing.common.roles import has_role
from billing.delivery.documents import copy_without_notes
from billing.delivery.models import Document
from billing.delivery.printing import PRINTERS
from billing.invoicing.models import Invoice
from portal.accounts.access import is_holder
from portal.accounts.models import ActivationCode


def for_reader(user: User, invoice: Invoice, pdf: bytes) -> bytes:
    """The invoice's stored PDF or, where that would give away a code, a copy without it."""
    stored_at = Document.objects.filter(invoice=invoice).values("created_at")[:1]
    codes = ActivationCode.objects.filter(customer=invoice.customer_id, created_at__lte=stored_at)
    if not codes.exists() or has_role(user, PRINTERS) or is_holder(user, invoice.customer):
        return pdf
    return copy_without_notes(invoice)
