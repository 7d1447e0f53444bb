"""The pages of one customer, contract or invoice."""

from typing import Any

from django.contrib import messages
from django.core.paginator import Page
from django.db.models import Q, QuerySet
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.utils import timezone
from django.utils.text import capfirst
from django.utils.translation import gettext as _

from billing.contracts.contacts import has_left
from billing.contracts.facts import FACT_NAMES, facts_on
from billing.contracts.models import Contract, ContractFacts, Customer
from billing.contracts.parties import account_of, current_utility
from billing.contracts.queries import nearest_day
from billing.delivery import documents
from billing.invoicing.buyers import latest_misnamed
from billing.invoicing.models import Invoice
from billing.invoicing.queries import groups_on
from billing.invoicing.remarks import remarks
from billing.invoicing.totals import Totals
from billing.ksef.units import named_on
from billing.ledger.queries import account
from billing.metering import queries
from billing.metering.loading import load_contract
from billing.metering.models import Fault, Installation
from billing.metering.usage import monthly_use
from billing.reports.change_log import value_text
from portal.accounts.access import user_of
from portal.accounts.copies import for_reader
from portal.office.staff import office_page, staff_view
from portal.office.views.guided import contract_or_404
from portal.slots import OFFICE_CUSTOMER_PANELS, OFFICE_INVOICE_PANELS, panels, with_badges
from portal.ui.charts import use_chart
from portal.ui.downloads import pdf_file
from portal.ui.forms import refusals_as_messages
from portal.ui.paging import page_of

MOST_LISTED = 12


def _invoice_list(request: HttpRequest, invoices: QuerySet[Invoice]) -> dict[str, Any]:
    page: Page[Invoice] = page_of(request, invoices.order_by("-pk"), MOST_LISTED)
    return {"page": page, "invoices": with_badges(page)}


@staff_view()
def customer(request: HttpRequest, pk: int) -> HttpResponse:
    found, today = get_object_or_404(Customer, pk=pk), timezone.localdate()
    contracts = found.contracts.select_related("hold").prefetch_related("facts")
    shown, owed = list(contracts.order_by("-pk")[:MOST_LISTED]), account(pk, today)
    meters = Installation.objects.filter(contract__in=shown, removed=None).select_related("meter")
    return office_page(
        request,
        "office/customer.html",
        found.name,
        customer=found,
        today=today,
        account=account_of(found, current_utility()),
        balance=owed.balance + owed.interest_balance,
        contracts=[
            (
                one,
                facts_on(list(one.facts.all()), today),
                [m for m in meters if m.contract_id == one.pk],
            )
            for one in shown
        ],
        contract_count=found.contracts.count(),
        misnamed=latest_misnamed(found),
        moved_out=not found.anonymised_on and has_left(pk, found.mailing, today),
        panels=panels(OFFICE_CUSTOMER_PANELS, request, found),
        **_invoice_list(request, found.invoices.select_related("contract")),
    )


def _terms_over_time(rows: list[ContractFacts]) -> list[tuple[str, list[tuple[str, bool]]]]:
    """For each term ever filled in: its label, and (text, changed) in each of the dated rows."""
    table = []
    for field in map(ContractFacts._meta.get_field, FACT_NAMES):
        texts = [value_text(field, getattr(row, field.name)) for row in rows]
        changed = [text != before for text, before in zip(texts, texts[:1] + texts, strict=False)]
        if any(texts):
            label = str(capfirst(field.verbose_name))  # type: ignore[union-attr]
            table.append((label, list(zip(texts, changed, strict=True))))
    return table


@staff_view()
def contract(request: HttpRequest, pk: int) -> HttpResponse:
    found, today = contract_or_404(pk), timezone.localdate()
    rows, day = list(found.facts.all()), nearest_day(found, today)
    loaded = load_contract(found)
    months = monthly_use(loaded, day, today)
    flats = Contract.objects.filter(parent=found).select_related("customer")
    return office_page(
        request,
        "office/contract.html",
        _("Contract %s") % found,
        contract=found,
        today=today,
        day=day,
        groups=groups_on(found, today, loaded),
        fact_sets=rows,
        terms=_terms_over_time(rows),
        declared=any(row.basis == "declared" for row in rows),
        meters=found.installations.select_related("meter").reverse(),
        readings=queries.readings_of(found)[:MOST_LISTED],
        faults=Fault.objects.filter(installation__contract=pk).select_related(
            "installation__meter"
        ),
        pins=found.pins.select_related("group__tariff"),
        declarations=found.declarations.order_by("-day")[:MOST_LISTED],
        pending=found.revisions.filter(settled_on=None),
        chart=use_chart(months) if any(month.use.known_days for month in months) else "",
        flats=flats[:MOST_LISTED],
        flat_count=flats.count(),
        **_invoice_list(request, found.invoices.all()),
    )


@staff_view()
def invoice(request: HttpRequest, pk: int) -> HttpResponse:
    invoices = Invoice.objects.select_related("customer", "contract", "corrects")
    found = get_object_or_404(invoices.prefetch_related("lines"), pk=pk)
    original = found.corrects_id or pk
    related = Invoice.objects.filter(Q(pk=original) | Q(corrects=original)).exclude(pk=pk)
    return office_page(
        request,
        "office/invoice.html",
        f"{found.get_kind_display()} {found.number}",
        invoice=found,
        contract=found.contract,
        badges=with_badges([found])[0][1],
        unit=named_on(found),
        rates=Totals.by_rate(found),
        remarks=remarks(found),
        related=related.order_by("pk"),
        panels=panels(OFFICE_INVOICE_PANELS, request, found),
    )


@staff_view()
def invoice_pdf(request: HttpRequest, pk: int) -> HttpResponseBase:
    found = get_object_or_404(Invoice, pk=pk)
    with refusals_as_messages(request, messages.WARNING):
        pdf = for_reader(user_of(request), found, documents.invoice_pdf(found))
        return pdf_file(documents.file_name(found), pdf)
    return redirect("office-invoice", pk)
