"""A published tariff as people read it: on its page, and as a list to print."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from django.utils import translation

from billing.contracts.parties import current_utility
from billing.delivery.pdf import render_pdf
from billing.rating.days import DAY, Days
from billing.rating.rounding import gross_of
from billing.tariff_changes.assessment import vat_for
from tariffs import wording
from tariffs.book import GroupSpec, TariffSpec
from tariffs.criteria import Service
from tariffs.models import Tariff
from tariffs.queries import price_books

PERIODS_ACROSS = 3


@dataclass(frozen=True)
class Section:
    """One service's groups, for as many price periods as fit across a page."""

    service: str
    periods: list[Days]
    rows: list[dict[str, Any]]


def period_days(tariff: TariffSpec) -> list[Days]:
    return Days(tariff.starts, tariff.last_day).cut(tariff.period_starts)


def price_list(tariff: Tariff, today: date) -> dict[str, Any]:
    book = price_books(tariff.area_id)[tariff.area_id]
    spec = next(one for one in book.tariffs if one.id == tariff.pk)
    vat, periods = vat_for(tariff.starts, today), period_days(spec)
    services = [service for service in Service if service in spec.services]
    spans = [slice(n, n + PERIODS_ACROSS) for n in range(0, len(periods), PERIODS_ACROSS)]
    return {
        "tariff": tariff,
        "vat": vat,
        "last_day": spec.last_day,
        "ends": [
            (wording.SERVICES[service], day - DAY)
            for service in services
            if (day := book.replaced_on(spec, service))
        ],
        "sections": [
            Section(
                str(wording.SERVICES[service]),
                periods[span],
                [_row(group, span, vat) for group in spec.groups if group.service == service],
            )
            for service in services
            for span in spans
        ],
    }


def _row(group: GroupSpec, span: slice, vat: Decimal) -> dict[str, Any]:
    return {
        "code": group.code,
        "for_whom": wording.describe(group.conditions),
        "fee_per": wording.FEE_PER[group.fee_per],
        "prices": [(net, gross_of(net, vat)) for net in group.prices[span]],
        "fees": [(net, gross_of(net, vat)) if net else (None, None) for net in group.fees[span]],
    }


def price_list_pdf(tariff: Tariff, today: date) -> bytes:
    with translation.override("pl"):
        context = price_list(tariff, today) | {"utility": current_utility(), "day": today}
        return render_pdf("tariff_changes/price_list.html", context | {"title": tariff.name})
