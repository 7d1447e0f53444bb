"""Telling each customer what a new tariff means for their own bill."""

from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from datetime import date
from decimal import Decimal
from typing import Any

from django.db.models import QuerySet
from django.template.loader import render_to_string
from django.utils import translation

from billing.common import formats
from billing.contracts.models import Contract, Customer
from billing.contracts.queries import running
from billing.delivery.notices import notify
from billing.metering.loading import load_contracts
from billing.rating.days import DAY, add_months
from billing.rating.groups import rate_on
from billing.rating.holds import Held
from billing.rating.inputs import ContractData
from billing.rating.rounding import gross_of, round_money
from billing.tariff_changes import rebilling
from billing.tariff_changes.assessment import vat_for
from billing.tariff_changes.models import Policy
from billing.tariff_changes.rebilling import Year
from tariffs import wording
from tariffs.book import PriceBook
from tariffs.criteria import FeePer, Service
from tariffs.models import Tariff
from tariffs.queries import price_books

# A housing community can have hundreds of contracts; the rest are only counted.
MOST_CONTRACTS = 20


def _live_services(book: PriceBook, tariff: Tariff, today: date) -> list[Service]:
    """The services that the tariff prices now, or will once it starts."""
    day = max(today, tariff.starts)
    return [s for s in Service if (found := book.in_force(s, day)) and found.id == tariff.pk]


def worth_announcing(tariff: Tariff, today: date) -> bool:
    """Whether a tariff is still news: not replaced, and its first price period not over."""
    if today >= add_months(tariff.starts, tariff.months[0]):
        return False
    return bool(_live_services(price_books(tariff.area_id)[tariff.area_id], tariff, today))


def _contracts(tariff: Tariff, today: date) -> QuerySet[Contract]:
    return Contract.objects.filter(running(max(today, tariff.starts)), area=tariff.area_id)


def audience(tariff: Tariff, today: date) -> QuerySet[Customer]:
    return Customer.objects.filter(pk__in=_contracts(tariff, today).values("customer"))


def announce(tariff: Tariff, customers: Sequence[Customer], today: date) -> int:
    """Queue each customer's notice, unless they have had it. Returns how many were queued."""
    contracts = list(_contracts(tariff, today).filter(customer__in=customers))
    loaded = load_contracts(contracts)
    years = rebilling.last_years(loaded, today)
    formal, queued = Policy.current().notices == Policy.Notices.EVERYONE, 0
    with translation.override("pl"):
        comparison, parts = _Comparison(tariff, today), defaultdict(list)
        for contract in contracts:
            if part := comparison.of(loaded[contract.pk], years.get(contract.pk)):
                parts[contract.customer_id].append(part | {"contract": contract})
        for customer in (customer for customer in customers if customer.pk in parts):
            context = {
                "tariff": tariff,
                "upcoming": tariff.starts > today,
                "parts": parts[customer.pk][:MOST_CONTRACTS],
                "more": len(parts[customer.pk][MOST_CONTRACTS:]),
            }
            message = notify(
                customer,
                key=f"tariff:{tariff.pk}",
                topic="tariff",
                subject=f"Nowa taryfa od {formats.day(tariff.starts)}: co oznacza dla Państwa",
                body=render_to_string("tariff_changes/notice.txt", context).strip(),
                formal=formal,
            )
            queued += message is not None
    return queued


class _Comparison:
    """The prices of the day before a tariff starts, against those of its first day."""

    def __init__(self, tariff: Tariff, today: date) -> None:
        book = price_books(tariff.area_id)[tariff.area_id]
        self.day, self.vat = max(today, tariff.starts), vat_for(tariff.starts, today)
        self.services = _live_services(book, tariff, today)
        self.old = rebilling.at_prices_of(book, tariff.starts - DAY)
        self.new = rebilling.at_prices_of(book, tariff.starts)

    def of(self, contract: ContractData, year: Year | None) -> dict[str, Any]:
        day = max(self.day, contract.first_day)
        services = [
            {
                "name": wording.SERVICES[service],
                "old": self._figures(contract, self.old, service, day),
                "new": self._figures(contract, self.new, service, day),
            }
            for service in contract.facts_on(day).billed_services
            if service in self.services
        ]
        if not services:
            return {}
        part: dict[str, Any] = {"services": services}
        with suppress(Held):
            part |= self._bills(contract, year) if year else {}
        return part

    def _figures(
        self, contract: ContractData, book: PriceBook, service: Service, day: date
    ) -> dict[str, Any] | None:
        try:
            rate = rate_on(contract, book, service, day)
        except Held:
            return None
        return {
            "group": rate.group.code,
            "price": gross_of(rate.price, self.vat),
            "fee": gross_of(rate.fee or Decimal(0), self.vat),
            "per": "miesiąc" if rate.group.fee_per == FeePer.MONTH else "okres rozliczeniowy",
        }

    def _bills(self, contract: ContractData, year: Year) -> dict[str, Any]:
        before, after = (
            rebilling.gross_total(rebilling.rebill(contract, book, year), self.vat)
            for book in (self.old, self.new)
        )
        months = Decimal(year.days.length) * 12 / 365
        return {
            "days": year.days,
            "before": before,
            "after": after,
            "monthly": round_money(abs(after - before) / months),
        }
