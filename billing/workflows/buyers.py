"""Putting an invoice's buyer right, with the fewest documents that the law allows."""

from datetime import date

from django.db import transaction

from billing.contracts.models import Customer
from billing.invoicing import buyers, issuing
from billing.invoicing.models import Invoice
from billing.ksef.models import Submission
from billing.workflows.invoices import reissue_invoice


def was_rejected(invoice: Invoice) -> bool:
    """Whether KSeF refused the invoice. It then takes no correction of it, only a new invoice."""
    original = invoice.corrects_id or invoice.pk
    return Submission.objects.filter(pk=original, state=Submission.State.REJECTED).exists()


def others_to_mend(standing: Invoice) -> list[Invoice]:
    return [one for one in buyers.with_same_mistake(standing) if not was_rejected(one)]


@transaction.atomic
def correct_buyer(
    invoice: Invoice, buyer: Customer, reason: str, on: date, others_too: bool = False
) -> list[Invoice]:
    """Return corrections without amounts or, for another buyer or NIP, the invoice issued anew.

    `others_too` also mends the customer's other invoices that have the same name or address wrong.
    """
    standing = buyers.standing_of(invoice)
    if not buyers.is_same_buyer(standing, buyer) or was_rejected(invoice):
        return [reissue_invoice(invoice, buyer, reason, on)]
    issued = buyers.mend([standing, *(others_to_mend(standing) if others_too else [])], reason, on)
    issuing.request_documents()
    return issued
