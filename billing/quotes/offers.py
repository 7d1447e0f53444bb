"""A contract's prices, and offers of another cycle or form of invoice that have a group."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from itertools import product
from typing import Any

from billing.contracts.queries import nearest_day
from billing.quotes.what_if import Setting, year_cost
from billing.rating.days import Days, add_months
from billing.rating.groups import Rate, rate_on, rates
from billing.rating.holds import Held
from billing.rating.periods import period_of
from billing.rating.rounding import ZERO
from billing.rating.usage import use_on
from tariffs.book import GroupSpec

PAPER, ELECTRONIC = "paper", "electronic"


def priced_day(setting: Setting) -> date:
    """Today, or the contract's own day nearest to it."""
    return nearest_day(setting.data, setting.today)


def rates_on(setting: Setting, day: date) -> list[Rate]:
    """One rate for each service, or none at all while the contract has no group."""
    with suppress(Held):
        services = setting.data.facts_on(day).billed_services
        return [rate_on(setting.data, setting.book, service, day) for service in services]
    return []


def litre_price(setting: Setting, day_rates: list[Rate]) -> Decimal:
    """The gross price of a litre of all the services together, after any subsidy."""
    net = sum((rate.price - (rate.subsidy or 0) for rate in day_rates), ZERO)
    return net * (100 + setting.vat_percent) / 100 / 1000


def next_change(setting: Setting) -> list[Rate]:
    """The rates of the first coming day on which a price, a fee or a subsidy changes."""

    def figures(day_rates: list[Rate]) -> list[object]:
        return [(rate.price, rate.fee, rate.group.fee_per, rate.subsidy) for rate in day_rates]

    today = priced_day(setting)
    current = figures(rates_on(setting, today))
    for day in sorted(d for d in setting.book.change_days if today < d <= setting.data.days.last):
        if figures(coming := rates_on(setting, day)) != current:
            return coming
    return []


def groups_after(setting: Setting, changes: dict[str, Any]) -> list[GroupSpec]:
    """The groups for this period and the next year after `changes`; empty if any day has none."""
    data, today = setting.data, priced_day(setting)
    if data.days.last < setting.today:
        return []
    ahead = Days(period_of(data, today).served.first, min(add_months(today, 12), data.days.last))
    found: list[Rate] = []
    try:
        for days in ahead.cut(facts.valid_from for facts in data.facts):
            facts = replace(data.facts_on(days.first), **changes)
            for service in facts.billed_services:
                found += rates(data, setting.book, service, days, facts)
    except Held:
        return []
    # A pinned group stays whatever the facts, so its fee could be for the other variant.
    if any(changes.keys() & set(rate.group.conditions.failed_by(rate.profile)) for rate in found):
        return []
    return [rate.group for rate in found]


@dataclass(frozen=True)
class Offer:
    """A change of facts. `cost` and `saving` are gross a year, or None if use can't be priced."""

    changes: dict[str, Any]
    cost: Decimal | None
    saving: Decimal | None


def _offer(setting: Setting, changes: dict[str, Any], cost_now: Decimal | None) -> Offer:
    cost = year_cost(setting, **changes)
    return Offer(changes, cost, None if cost is None or cost_now is None else cost_now - cost)


def delivery_offer(setting: Setting, standing: Decimal | None) -> Offer | None:
    """An offer of the other form of invoice, or None. `standing` is the yearly cost as it is."""
    on_paper = setting.data.facts_on(priced_day(setting)).delivery == PAPER
    changes = {"delivery": ELECTRONIC if on_paper else PAPER}
    return _offer(setting, changes, standing) if groups_after(setting, changes) else None


def cycle_offers(
    setting: Setting, standing: Decimal | None, in_use: Iterable[int] = ()
) -> list[Offer]:
    """Offers of the tariff's other billing cycles, by e-invoice where they have no paper group.

    A tariff that names no cycle leaves it to the contracts, and then those `in_use` are offered.
    """
    today = priced_day(setting)
    facts = setting.data.facts_on(today)
    asked = [g.conditions.accepted for rate in rates_on(setting, today) for g in rate.tariff.groups]
    cycles = {int(months) for one in asked for months in one.get("cycle_months", ())} or set(in_use)
    forecasts = {False, True} if any("forecast" in one for one in asked) else {facts.forecast}
    offers, monthly = [], _monthly_use(setting, today)
    for months, forecast in sorted(product(cycles, forecasts)):
        if (months, forecast) == (facts.cycle_months, facts.forecast) or (forecast and months == 1):
            continue
        cycle: dict[str, Any] = {"cycle_months": months, "forecast": forecast}
        for changes in (cycle, cycle | {"delivery": ELECTRONIC}):
            groups = groups_after(setting, changes)
            if groups and all(group.suits(monthly) for group in groups):
                offers.append(_offer(setting, changes, standing))
                break
    return offers


def _monthly_use(setting: Setting, today: date) -> Decimal:
    service = setting.data.facts_on(today).billed_services[0]
    with suppress(Held):
        [use] = use_on(setting.data, service, [Days(add_months(today, -12), today)], today)
        return use.volume * 365 / 12 / max(use.known_days, 1)
    return ZERO
