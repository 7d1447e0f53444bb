"""The pages of one customer, contract or invoice."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect

from billing.contracts.models import Contract, Customer
from billing.invoicing.models import Invoice
from portal.office.staff import office_page, staff_view
from portal.slots import OFFICE_CUSTOMER_PANELS, OFFICE_INVOICE_PANELS


@staff_view()
def customer(request: HttpRequest, pk: int) -> HttpResponse:
    found = get_object_or_404(Customer, pk=pk)
    panels = [p.render(request) for make in OFFICE_CUSTOMER_PANELS if (p := make(request, found))]
    return office_page(request, "office/panels.html", str(found), panels=panels)


@staff_view()
def contract(request: HttpRequest, pk: int) -> HttpResponse:
    return redirect("office-customer", get_object_or_404(Contract, pk=pk).customer_id)


@staff_view()
def invoice(request: HttpRequest, pk: int) -> HttpResponse:
    found = get_object_or_404(Invoice, pk=pk)
    panels = [p.render(request) for make in OFFICE_INVOICE_PANELS if (p := make(request, found))]
    return office_page(request, "office/panels.html", str(found), panels=panels)
