from collections.abc import Callable, Iterable
from typing import Any, TypeVar

from django.core.paginator import Page, Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.http import content_disposition_header
from django.utils.safestring import SafeString
from django_stubs_ext import StrOrPromise

from billing.contracts.models import Customer
from billing.invoicing.models import Invoice
from portal import slots
from portal.accounts.access import View, customer_view
from portal.household import queries
from portal.household.forms import SearchForm

T = TypeVar("T")

PAGE_SIZE = 20


def page_of(request: HttpRequest, rows: Any, size: int = PAGE_SIZE) -> Page[Any]:
    return Paginator(rows, size).get_page(request.GET.get("strona"))


def panels(
    slot: Iterable[Callable[[HttpRequest, T], slots.Panel | None]], request: HttpRequest, subject: T
) -> list[SafeString]:
    return [panel.render(request) for make in slot if (panel := make(request, subject))]


def with_badges(invoices: Iterable[Invoice]) -> list[tuple[Invoice, list[slots.Badge]]]:
    listed = list(invoices)
    found = [badges(listed) for badges in slots.BILL_BADGES] if listed else []
    return [(one, [badges[one.pk] for badges in found if one.pk in badges]) for one in listed]


def download(content: bytes, name: str, content_type: str, *, inline: bool = False) -> HttpResponse:
    disposition = content_disposition_header(not inline, name) or ""
    return HttpResponse(content, content_type, headers={"Content-Disposition": disposition})


def contract_chooser(title: StrOrPromise, url_name: str) -> View:
    """A page that leads to one contract's `url_name`: straight there if there is no choice."""

    @customer_view
    def choose(request: HttpRequest, customer: Customer) -> HttpResponse:
        contracts, form = queries.contracts_of(customer), SearchForm(request.GET)
        first_two = list(contracts[:2])
        if len(first_two) == 1:
            return redirect(url_name, customer.number, first_two[0].pk)
        page = page_of(request, contracts.filter(queries.matching(form.query, "search_text")))
        context = {"customer": customer, "title": title, "url_name": url_name}
        return render(request, "household/contracts.html", context | {"form": form, "page": page})

    return choose
