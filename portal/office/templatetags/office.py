"""Filters that put an invoice's parts into words."""

from decimal import Decimal

from django import template

from billing.common import formats
from billing.invoicing import wording
from billing.invoicing.models.invoice import KINDS
from billing.metering.models import ROLES, Source
from tariffs.wording import SERVICES

register = template.Library()

for _function in (
    wording.line_name,
    wording.line_unit,
    wording.line_reason,
    wording.group_reason,
    wording.fault_reason,
):
    register.filter(_function)

register.filter("kind_name", lambda kind: KINDS[kind])
register.filter("role_name", lambda role: ROLES[role])
register.filter("service_name", lambda service: SERVICES[service])
register.filter("source_name", lambda source: dict(Source.choices).get(source, ""))


@register.filter
def signed_money(amount: Decimal) -> str:
    return f"+{formats.money(amount)}" if amount > 0 else formats.money(amount)
