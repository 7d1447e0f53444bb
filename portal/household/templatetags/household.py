from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from django import template
from django.urls import reverse
from django.utils.formats import date_format
from django_stubs_ext import StrOrPromise

from billing.common import formats
from billing.contracts.models import Customer, Utility
from billing.contracts.parties import current_utility
from billing.rating.days import Days
from billing.rating.rounding import gross_of
from portal import slots
from portal.accounts.access import customers_of
from tariffs import wording

register = template.Library()


@dataclass(frozen=True)
class MenuEntry:
    label: StrOrPromise
    url: str
    name: str
    current: bool


@dataclass(frozen=True)
class Frame:
    """What surrounds every portal page. `several` is whether the login has other customers."""

    utility: Utility
    customer: Customer | None = None
    several: bool = False
    menu: tuple[MenuEntry, ...] = ()


@register.simple_tag(takes_context=True)
def portal_frame(context: Any) -> Frame:
    request, utility = context.get("request"), current_utility()
    if not hasattr(request, "user"):
        return Frame(utility)
    held = list(customers_of(request.user)[:2])
    customer = getattr(request, "customer", held[0] if len(held) == 1 else None)
    return Frame(utility, customer, len(held) > 1, _menu(customer, request.path))


def _menu(customer: Customer | None, path: str) -> tuple[MenuEntry, ...]:
    if customer is None:
        return ()
    links = {
        reverse(link.url_name, kwargs={"customer": customer.number}): link
        for link in slots.PORTAL_MENU
        if link.shown(customer)
    }
    current = max((url for url in links if path.startswith(url)), key=len, default="")
    return tuple(
        MenuEntry(link.label, url, link.url_name, url == current) for url, link in links.items()
    )


@register.filter
def litres(m3: Decimal) -> str:
    return formats.number(m3 * 1000)


@register.filter
def gross(net: Decimal, vat_percent: Decimal) -> str:
    return formats.money(gross_of(net, vat_percent))


@register.filter
def signed(amount: Decimal) -> str:
    return f"{'+' if amount > 0 else ''}{formats.money(amount)}"


@register.filter
def size(amount: Decimal) -> Decimal:
    return abs(amount)


@register.filter
def service_name(service: str) -> StrOrPromise:
    return wording.SERVICES[service]


@register.filter
def fee_per(unit: str) -> StrOrPromise:
    return wording.FEE_PER[unit]


@register.filter
def days(span: Days) -> str:
    return formats.days(*span)


@register.filter
def months(span: Days) -> str:
    """Such as “paź – gru 2026”, which fits a phone where two full dates don't."""
    first, last = (date_format(day, "M Y") for day in span)
    if first == last:
        return date_format(span.last, "F Y")
    return (
        f"{date_format(span.first, 'M') if span.first.year == span.last.year else first} – {last}"
    )
