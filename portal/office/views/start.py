"""The back office's start page, its search, and choosing a contract for a guided task."""

from typing import Any

from django.contrib import admin
from django.core.paginator import Page
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.translation import gettext as _

from billing.common.roles import has_role
from billing.complaints.models import Case
from billing.contracts.models import Utility
from billing.delivery import mail_server
from billing.invoicing.models import Invoice, Run
from billing.reports import search as finding
from portal.office.guides import GUIDES
from portal.office.staff import office_page, staff_view
from portal.office.today import tariff_warnings
from portal.slots import OFFICE_TODAY
from portal.ui.paging import page_of


@staff_view()
def start(request: HttpRequest) -> HttpResponse:
    today = timezone.localdate()
    todos = [todo for source in OFFICE_TODAY for todo in source(request, today) if todo.count]
    return office_page(
        request,
        "office/start.html",
        _("Today's work"),
        today=today,
        todos=sorted(todos, key=lambda todo: not todo.urgent),
        warnings=tariff_warnings(today),
        mail_problem=mail_server.problem(),
        utility=Utility.objects.first(),
        guides={slug: g for slug, g in GUIDES.items() if has_role(request.user, g.roles)},
        runs=Run.objects.all()[:3],
    )


@staff_view()
def records(request: HttpRequest) -> HttpResponse:
    return admin.site.index(request)


def _page_of_contracts(request: HttpRequest, ids: list[int]) -> Page[Any]:
    page = page_of(request, ids, finding.MOST_LISTED)
    page.object_list = finding.contracts_with(page.object_list)
    return page


@staff_view()
def search(request: HttpRequest) -> HttpResponse:
    text = finding.tidy(request.GET.get("q", ""))
    number = finding.document_number(text)
    if case := Case.objects.filter(number=number).first():
        return redirect("cases-office-case", case.pk)
    if invoice := Invoice.objects.filter(number=number).first():
        return redirect("office-invoice", invoice.pk)
    found = finding.search(text)
    page = _page_of_contracts(request, found.contracts)
    if page.paginator.count == 1 and not found.customers:
        contract = page[0]
        if found.meters or contract.number.casefold() == text.casefold():
            return redirect("office-contract", contract.pk)
        return redirect("office-customer", contract.customer_id)
    return office_page(
        request,
        "office/search.html",
        _("Search results"),
        office_query=text,
        page=page,
        found=found,
    )


@staff_view()
def choose_contract(request: HttpRequest, task: str) -> HttpResponse:
    if task not in GUIDES:
        raise Http404
    guide, text = GUIDES[task], finding.tidy(request.GET.get("q", ""))
    page = _page_of_contracts(request, finding.search(text).contracts)
    if page.paginator.count == 1:
        return redirect(guide.url_name, page[0].pk)
    return office_page(
        request, "office/choose.html", guide.label, text=text, page=page, target=guide.url_name
    )
