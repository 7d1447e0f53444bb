"""The public price list and its calculator."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from billing.rating.days import DAY, Days, add_months
from billing.rating.inputs import ContractData, Facts, MeterData, MeterRole
from billing.rating.results import Bill
from billing.rating.rounding import ZERO
from portal.forms import AmountField
from portal.household.what_if import evenly_read, trial_bills
from tariffs import wording
from tariffs.book import GroupSpec, PriceBook, TariffSpec
from tariffs.criteria import CRITERIA, Q3, Service

# A house with a meter, which is what the calculator assumes wherever the tariff doesn't ask.
TYPICAL = {
    "kind": "household",
    "services": "both",
    "basis": "meter",
    "cycle_months": "1",
    "forecast": "no",
    "delivery": "paper",
    "building": "single",
    "zone": "",
    Q3: "2.5",
    "industrial_sewage": "no",
    "garden_meter": "no",
    "sewage_meter": "no",
}
FIRST_ASKED = ("m3", "kind", "services", "delivery")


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


class CalculatorForm(forms.Form):
    """Asks about just those facts that the area's groups differ by."""

    m3 = AmountField(
        label=_("Use in m³ a month"),
        min_value=0,
        max_value=1_000_000,
        decimal_places=3,
        initial=9,
        help_text=_("One person uses about 3 m³ a month."),
    )

    def __init__(self, data: Mapping[str, Any] | None, lists: list[PriceList]) -> None:
        super().__init__(data)
        groups = [row.group for one in lists for row in one.rows]
        asked = {name for group in groups for name in group.conditions.names} | {"services"}
        self.assumed = _likeliest(groups)
        for name in (name for name in CRITERIA if name in asked):
            label, initial = wording.label(name), self.assumed[name]
            if name == Q3:
                self.fields[name] = AmountField(
                    label=label, min_value=0, max_value=10_000, decimal_places=2
                )
                self.initial[name] = Decimal(initial)
            else:
                choices = [(v, wording.value_text(name, v)) for v in _values(name, groups)]
                self.fields[name] = forms.ChoiceField(
                    label=label, choices=choices, initial=initial, required=name != "zone"
                )

    def first_fields(self) -> list[forms.BoundField]:
        return [field for field in self if field.name in FIRST_ASKED]

    def further_fields(self) -> list[forms.BoundField]:
        return [field for field in self if field.name not in FIRST_ASKED]

    def bill(self, book: PriceBook, today: date) -> Bill | None:
        """One period from today, or None where the tariff has no group for these facts."""
        given = self.assumed | self.cleaned_data
        months, monthly = int(given["cycle_months"]), self.cleaned_data["m3"]
        facts = Facts(
            today,
            cycle_months=months,
            monthly_m3=monthly,
            forecast=given["forecast"] == "yes",
            industrial_sewage=given["industrial_sewage"] == "yes",
            **{n: given[n] for n in ("kind", "services", "basis", "delivery", "building", "zone")},
        )
        days, volume = Days(today, add_months(today, months) - DAY), monthly * months
        supply = MeterRole.FLAT if facts.basis == "flat_meter" else MeterRole.MAIN
        volumes = {supply: volume} if facts.metered else {}
        volumes |= {MeterRole.GARDEN: ZERO} if given["garden_meter"] == "yes" else {}
        volumes |= {MeterRole.SEWAGE: volume} if given["sewage_meter"] == "yes" else {}
        meters = tuple(
            evenly_read(MeterData(key, "", role, Decimal(given[Q3]), 9, today), days, passed)
            for key, (role, passed) in enumerate(volumes.items())
        )
        contract = ContractData(
            0, "", today, today, (facts,), days.last, meters, declared={today: volume}
        )
        bills = trial_bills(contract, book)
        return bills[0] if bills else None


def _values(name: str, groups: list[GroupSpec]) -> list[str]:
    services = {group.service.value for group in groups}
    if name == "services" and len(services) == 1:
        return list(services)
    if known := CRITERIA[name].values:
        return list(known)
    named = {value for group in groups for value in group.conditions.accepted.get(name, ())}
    return sorted(named, key=int) if name == "cycle_months" else ["", *sorted(named)]


def _likeliest(groups: list[GroupSpec]) -> dict[str, Any]:
    """The typical facts, changed as little as it takes to fit one of the groups."""

    def changes(group: GroupSpec) -> dict[str, str]:
        accepted = group.conditions.accepted
        return {n: min(values) for n, values in accepted.items() if TYPICAL[n] not in values}

    # Another cycle or zone is still the same kind of customer, so those count for less.
    fewest = min(
        map(changes, groups), key=lambda c: len(c.keys() - {"cycle_months", "zone"}), default={}
    )
    offered = _values("services", groups)
    return TYPICAL | fewest | ({"services": offered[0]} if len(offered) == 1 else {})
