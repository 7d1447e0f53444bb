import io

from django.contrib import messages
from django.http import FileResponse, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _

from billing.contracts.models import Customer
from portal import slots
from portal.accounts.access import customer_view


@customer_view
def bill(request: HttpRequest, customer: Customer, pk: int) -> HttpResponse:
    invoice = get_object_or_404(customer.invoices, pk=pk)
    panels = [p.render(request) for make in slots.BILL_PANELS if (p := make(request, invoice))]
    context = {"customer": customer, "invoice": invoice, "panels": panels}
    return render(request, "household/bill.html", context)


@customer_view
def bill_pdf(request: HttpRequest, customer: Customer, pk: int) -> HttpResponseBase:
    from billing.delivery.documents import NotReady, invoice_pdf

    invoice = get_object_or_404(customer.invoices, pk=pk)
    try:
        pdf = invoice_pdf(invoice)
    except NotReady:
        messages.info(request, _("The PDF will be ready once KSeF has numbered this invoice."))
        return redirect("household-bill", customer.number, pk)
    return FileResponse(io.BytesIO(pdf), filename=f"{invoice.number.replace('/', '-')}.pdf")
