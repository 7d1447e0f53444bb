from django.contrib import messages
from django.db.models import Q, QuerySet
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.translation import gettext as _

from billing.contracts.models import Customer
from billing.contracts.parties import current_utility
from billing.contracts.queries import matching
from billing.delivery.documents import NotReady, file_name, invoice_pdf
from billing.delivery.storage import Damaged
from billing.invoicing.explanation import explain
from billing.invoicing.models import Invoice
from billing.ksef.queries import marks_for
from billing.ledger.bill_sum import IssuedTogether, owed_on_no_bill
from billing.ledger.queries import account
from billing.payments.bills import bill_today
from billing.payments.queries import AmountDue, states_on
from portal.accounts.access import customer_view, user_of
from portal.accounts.copies import for_reader
from portal.household import downloads
from portal.household.forms import BillFilter
from portal.household.views.archives import zip_download
from portal.slots import BILL_PANELS, panels, with_badges
from portal.ui.downloads import download, pdf_file
from portal.ui.paging import phone_page_of


@customer_view
def bills(request: HttpRequest, customer: Customer) -> HttpResponse:
    years = [day.year for day in customer.invoices.dates("issued", "year", "DESC")]
    form, invoices = BillFilter(request.GET, years), customer.invoices.order_by("-pk")
    form.is_valid()
    if year := form.cleaned_data.get("rok"):
        invoices = invoices.filter(issued__year=year)
    if kind := form.cleaned_data.get("rodzaj"):
        invoices = invoices.filter(kind=kind)
    if query := form.cleaned_data.get("q"):
        address = matching(query, "contract__search_text")
        invoices = invoices.filter(Q(number__icontains=query) | address)
    page = phone_page_of(request, invoices.select_related("corrects"))
    found = account(customer.pk, timezone.localdate())
    states = states_on([found], page, found.on)
    # A filtered list shows only some of a day's bills, so their total would mislead.
    days = set() if form.has_changed() else {invoice.issued for invoice in page}
    together = {day: bills for day in days if (bills := IssuedTogether.of(found, day)).count > 1}
    context = {
        "customer": customer,
        "form": form,
        "years": years,
        "page": page,
        "due": AmountDue.of(found),
        "elsewhere": owed_on_no_bill(found),
        "rows": [
            (invoice, badges, states[invoice.pk], together.get(invoice.issued))
            for invoice, badges in with_badges(page)
        ],
        "several_contracts": customer.contracts.count() > 1,
    }
    return render(request, "household/bills.html", context)


@customer_view
def bill(request: HttpRequest, customer: Customer, pk: int) -> HttpResponse:
    invoice = get_object_or_404(customer.invoices.prefetch_related("lines"), pk=pk)
    marks, owed = marks_for(invoice), bill_today(invoice, timezone.localdate())
    context = {
        "customer": customer,
        "invoice": invoice,
        "badges": with_badges([invoice])[0][1],
        "owed": owed,
        "transfer": owed.transfer_to(current_utility()),
        "transfer_title": owed.transfer_title,
        "waiting": downloads.waiting_for_ksef() if marks and not marks.ready else "",
        "corrections": (invoice.corrects or invoice).corrections.filter(pk__gt=pk).order_by("pk"),
        "why": explain(invoice),
        "panels": panels(BILL_PANELS, request, invoice),
    }
    return render(request, "household/bill.html", context)


@customer_view
def bill_pdf(request: HttpRequest, customer: Customer, pk: int) -> HttpResponse:
    invoice = get_object_or_404(customer.invoices, pk=pk)
    try:
        pdf = for_reader(user_of(request), invoice, invoice_pdf(invoice))
        return pdf_file(file_name(invoice), pdf)
    except Damaged:
        messages.error(request, downloads.unreadable())
    except NotReady:
        pass  # The bill's page says that it waits for KSeF.
    return redirect("household-bill", customer.number, pk)


def _of_year(customer: Customer, year: int) -> QuerySet[Invoice]:
    if not 1990 <= year <= 2200 or not customer.invoices.filter(issued__year=year).exists():
        raise Http404
    return customer.invoices.filter(issued__year=year).order_by("pk")


@customer_view
def year_sheet(request: HttpRequest, customer: Customer, year: int) -> HttpResponse:
    workbook = downloads.bills_workbook(_of_year(customer, year))
    return download(workbook, f"faktury-{year}.xlsx")


@customer_view
def year_zip(request: HttpRequest, customer: Customer, year: int) -> HttpResponseBase:
    context = {"customer": customer, "year": year, "title": _("Bills of %(year)s") % {"year": year}}
    return zip_download(request, _of_year(customer, year), f"faktury-{year}", context)
