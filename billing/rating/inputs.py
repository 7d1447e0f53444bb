"""The calculation's inputs: a contract with its facts, meters and readings."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from enum import StrEnum
from typing import Any

from billing.rating.days import DAY, Days
from tariffs.criteria import Service


class MeterRole(StrEnum):
    MAIN = "main"
    FLAT = "flat"
    GARDEN = "garden"
    OWN_SOURCE = "own_source"
    SEWAGE = "sewage"


class FaultKind(StrEnum):
    # The dial stood still, so what it shows belongs to the sound days.
    STOPPED = "stopped"
    # The dial moved wrongly, so the faulty days' use replaces their share of it.
    MISCOUNTING = "miscounting"


@dataclass(frozen=True)
class Facts:
    """A contract's facts from `valid_from` until the next set begins."""

    valid_from: date
    kind: str
    services: str
    basis: str
    cycle_months: int
    forecast: bool = False
    delivery: str = "paper"
    building: str = "single"
    zone: str = ""
    industrial_sewage: bool = False
    # As agreed, or the norm times the persons.
    monthly_m3: Decimal | None = None
    # The criteria that have no field here, because they decide nothing but the group.
    others: tuple[tuple[str, object], ...] = ()

    @classmethod
    def of(cls, day: date, stated: Mapping[str, Any], monthly_m3: Decimal | None) -> "Facts":
        own = {name: value for name, value in stated.items() if name in cls.__dataclass_fields__}
        others = tuple(pair for pair in stated.items() if pair[0] not in own)
        return cls(day, **own, monthly_m3=monthly_m3, others=others)

    def by_name(self) -> dict[str, object]:
        return vars(self) | dict(self.others)

    @property
    def billed_services(self) -> tuple[Service, ...]:
        return tuple(Service) if self.services == "both" else (Service(self.services),)

    @property
    def metered(self) -> bool:
        return self.basis in ("meter", "flat_meter")


@dataclass(frozen=True)
class Reading:
    """The dial at the end of a day."""

    day: date
    value: Decimal
    source: str = ""


@dataclass(frozen=True)
class Fault:
    """Days on which a meter can't be trusted. `daily_m3` is an agreed use for want of history.

    A fault that goes on ends on `date.max`.
    """

    days: Days
    daily_m3: Decimal | None = None
    kind: FaultKind = FaultKind.MISCOUNTING


@dataclass(frozen=True)
class MeterData:
    """One meter's time on one contract.

    `readings` are in order of date, and include the initial and final ones. `gap` is the days
    from its removal until its successor was fitted, which it is billed for as faulty days.
    """

    key: int
    number: str
    role: MeterRole
    q3: Decimal
    digits: int
    first_day: date
    removed: date | None = None
    readings: tuple[Reading, ...] = ()
    faults: tuple[Fault, ...] = ()
    gap: Days | None = None
    predecessor: int | None = None

    @property
    def days(self) -> Days:
        """The days that the meter is billed for, including any gap after its removal."""
        return Days(self.first_day, self.gap.last if self.gap else self.removed or date.max)

    @property
    def faulty_days(self) -> list[Days]:
        marked = [days for fault in self.faults if (days := fault.days.overlap(self.days))]
        return sorted(marked + (self.gap.without(marked) if self.gap else []))

    def fault_on(self, day: date) -> Fault:
        """The fault behind a faulty day. A gap that nobody marked has no dial to miscount."""
        marked = (fault for fault in self.faults if fault.days.covers(day))
        return next(marked, Fault(Days(day, day), kind=FaultKind.STOPPED))


@dataclass(frozen=True)
class Pin:
    """A group of one tariff that staff chose, overriding the one that the facts match."""

    tariff_id: int
    service: Service
    code: str
    days: Days
    reason: str


@dataclass(frozen=True)
class ContractData:
    key: int
    number: str
    first_day: date
    cycle_start: date
    facts: tuple[Facts, ...]
    last_day: date | None = None
    meters: tuple[MeterData, ...] = ()
    pins: tuple[Pin, ...] = ()
    declared: Mapping[date, Decimal] = field(default_factory=dict)
    # The last days of invoices whose total below zero staff have released at zero.
    released: frozenset[date] = frozenset()
    flats: tuple["ContractData", ...] = ()
    # Those of `released` whose shortfall comes off the next invoice.
    carried: frozenset[date] = frozenset()

    @property
    def days(self) -> Days:
        return Days(self.first_day, self.last_day or date.max)

    def facts_on(self, day: date) -> Facts:
        return next((f for f in reversed(self.facts) if f.valid_from <= day), self.facts[0])

    def same_basis_since(self, day: date) -> date:
        """The day since which the contract has been metered, or unmetered, as it is on `day`."""
        metered, since = self.facts_on(day).metered, self.first_day
        for facts, following in zip(self.facts, self.facts[1:], strict=False):
            if following.valid_from <= day and facts.metered != metered:
                since = max(since, following.valid_from)
        return since

    def leaves_meters_after(self, day: date) -> bool:
        return self.facts_on(day).metered and not self.facts_on(day + DAY).metered


@dataclass(frozen=True)
class Rules:
    """The utility's settings that the calculation depends on."""

    window_days: int = 10
    due_days: int = 14
    paper_extra_days: int = 3
    # Use is implausible if it is over this many times the usual, and this many m³ above it.
    implausible_times: Decimal = Decimal(3)
    implausible_m3: Decimal = Decimal(30)
