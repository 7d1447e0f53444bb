"""The public price list and its calculator."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from billing.quotes.what_if import evenly_read, trial_bills
from billing.rating.days import DAY, Days, add_months
from billing.rating.inputs import ContractData, Facts, MeterData, MeterRole
from billing.rating.results import Bill
from billing.rating.rounding import ZERO
from tariffs import wording
from tariffs.book import GroupSpec, PriceBook, TariffSpec
from tariffs.criteria import BY_METER, CRITERIA, CYCLE, Q3, STATED, Service

# A house with a meter, which is what the calculator assumes wherever the tariff doesn't ask.
TYPICAL = {name: one.typical or one.default or "" for name, one in CRITERIA.items()}


@dataclass(frozen=True)
class Row:
    group: GroupSpec
    for_whom: str
    price: Decimal
    fee: Decimal | None
    fee_per: str
    subsidy: Decimal | None


@dataclass(frozen=True)
class PriceList:
    """One service's prices on a day. `until` is the last day before they may change."""

    service: str
    tariff: TariffSpec
    since: date
    until: date | None
    rows: list[Row]


def price_days(book: PriceBook, today: date) -> list[date]:
    """Today, if a tariff has started, and each later day on which published prices begin."""
    coming = {
        day
        for tariff in book.tariffs
        for day in tariff.period_starts
        if day > today and any(book.in_force(s, day) is tariff for s in tariff.services)
    }
    started = any(tariff.starts <= today for tariff in book.tariffs)
    return sorted(coming | {today} if started else coming)


def price_lists(book: PriceBook, day: date) -> list[PriceList]:
    lists = []
    for service in Service:
        if (tariff := book.in_force(service, day)) is None:
            continue
        period = tariff.period_on(day)
        rows = [
            Row(
                group,
                wording.describe(group.conditions),
                group.prices[period],
                group.fees[period],
                str(wording.FEE_PER[group.fee_per]),
                book.subsidy(service, group.code, day),
            )
            for group in tariff.groups
            if group.service == service
        ]
        changes = [
            *tariff.period_starts,
            *(t.starts for t in book.tariffs if service in t.services),
        ]
        until = min((change - DAY for change in changes if change > day), default=None)
        name = str(wording.SERVICES[service])
        lists.append(PriceList(name, tariff, tariff.period_starts[period], until, rows))
    return lists


def offered_values(name: str, groups: list[GroupSpec]) -> list[str]:
    services = {group.service.value for group in groups}
    if name == "services" and len(services) == 1:
        return list(services)
    if known := CRITERIA[name].values:
        return list(known)
    named = {value for group in groups for value in group.conditions.accepted.get(name, ())}
    return sorted(named, key=int) if name == CYCLE else ["", *sorted(named)]


def likeliest_facts(groups: list[GroupSpec]) -> dict[str, Any]:
    """The typical facts, changed as little as it takes to fit one of the groups."""

    def changes(group: GroupSpec) -> dict[str, str]:
        accepted = group.conditions.accepted
        return {n: min(values) for n, values in accepted.items() if TYPICAL[n] not in values}

    # Another cycle or zone is still the same kind of customer, so those count for less.
    fewest = min(
        map(changes, groups), key=lambda c: len(c.keys() - {"cycle_months", "zone"}), default={}
    )
    offered = offered_values("services", groups)
    return TYPICAL | fewest | ({"services": offered[0]} if len(offered) == 1 else {})


def calculate(
    book: PriceBook, given: Mapping[str, Any], monthly: Decimal, day: date
) -> Bill | None:
    """The bill for one period from `day` at `monthly` m³ a month, or None if no group fits."""
    facts = Facts.of(day, {one.name: one.parse(given[one.name]) for one in STATED}, monthly)
    days = Days(day, add_months(day, facts.cycle_months) - DAY)
    volume = monthly * facts.cycle_months
    supply = MeterRole.FLAT if facts.basis == "flat_meter" else MeterRole.MAIN
    volumes = {supply: volume} if facts.metered else {}
    for role in (MeterRole(one.meter_role) for one in BY_METER if given[one.name] == "yes"):
        volumes[role] = volume if role == MeterRole.SEWAGE else ZERO
    meters = tuple(
        evenly_read(MeterData(key, "", role, Decimal(given[Q3]), 9, day), days, passed)
        for key, (role, passed) in enumerate(volumes.items())
    )
    contract = ContractData(0, "", day, day, (facts,), days.last, meters, declared={day: volume})
    bills = trial_bills(contract, book)
    return bills[0] if bills else None
