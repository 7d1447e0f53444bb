"""Template filters that every page has without `{% load %}`."""

from decimal import Decimal

from django import template
from django.utils.formats import date_format
from django_stubs_ext import StrOrPromise

from billing.common import formats
from billing.rating.days import Days
from billing.rating.rounding import gross_of
from tariffs import wording

register = template.Library()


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
    """A range of months such as “paź – gru 2026”, which fits a phone where two full dates don't."""
    first, last = (date_format(day, "M Y") for day in span)
    if first == last:
        return date_format(span.last, "F Y")
    return (
        f"{date_format(span.first, 'M') if span.first.year == span.last.year else first} – {last}"
    )
