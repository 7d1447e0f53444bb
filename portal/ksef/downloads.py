"""Downloads of an invoice's FA(3) XML and of its KSeF receipt (UPO)."""

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils.translation import gettext as _
from django.views.decorators.http import require_safe

from billing.common.refusal import Refusal
from billing.contracts.models import Customer
from billing.invoicing.models import Invoice
from billing.ksef.fa3 import invoice_xml
from billing.ksef.models import Receipt
from billing.ksef.queries import marks_for
from portal.accounts.access import customer_view
from portal.office.staff import staff_view
from portal.ui.downloads import download
from portal.ui.forms import refusals_as_messages


def _attachment(data: bytes, invoice: Invoice, prefix: str = "") -> HttpResponse:
    return download(data, f"{prefix}{invoice.number.replace('/', '-')}.xml", "application/xml")


@staff_view()
def office_xml(request: HttpRequest, pk: int) -> HttpResponse:
    invoice = get_object_or_404(Invoice, pk=pk)
    with refusals_as_messages(request):
        return _attachment(invoice_xml(invoice), invoice)
    return redirect("office-invoice", pk)


@staff_view()
def office_receipt(request: HttpRequest, pk: int) -> HttpResponse:
    """Download an invoice's UPO. Only staff may, as it lists its batch's other invoices too."""
    receipt = get_object_or_404(Receipt, submissions=pk)
    try:
        with receipt.file.open() as file:
            return _attachment(file.read(), Invoice.objects.get(pk=pk), "UPO-")
    except FileNotFoundError:
        messages.error(request, _("The receipt's file is missing. Restore %s.") % receipt)
        return redirect("office-invoice", pk)


@customer_view
@require_safe
def customer_xml(request: HttpRequest, customer: Customer, pk: int) -> HttpResponse:
    invoice = get_object_or_404(customer.invoices, pk=pk)
    marks = marks_for(invoice)
    if not (marks and marks.ready):
        raise Http404
    try:
        return _attachment(invoice_xml(invoice), invoice)
    except Refusal:
        messages.error(request, _("This file is not available now. Please contact the office."))
        return redirect("household-bill", customer.number, pk)
