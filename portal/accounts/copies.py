"""An invoice's PDF for a given reader. The stored one may show a live activation code."""

from django.contrib.auth.models import User

from billing.common.roles import has_role
from billing.delivery import documents, storage
from billing.delivery.printing import PRINTERS
from billing.invoicing.models import Invoice
from portal.accounts.access import is_holder
from portal.accounts.models import ActivationCode


def invoice_pdf_for(user: User, invoice: Invoice) -> bytes:
    """The PDF as it was sent or, where that would give away a code, a copy without it.

    Raises what `documents.invoice_pdf` does.
    """
    stored = documents.invoice_document(invoice)
    codes = ActivationCode.objects.filter(customer=invoice.customer_id)
    shows_code = codes.filter(created_at__lte=stored.created_at).exists()
    if not shows_code or has_role(user, PRINTERS) or is_holder(user, invoice.customer):
        return storage.read(stored)
    return documents.copy_without_notes(invoice)
