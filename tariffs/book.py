"""Tariffs as plain values, and which of them is in force on a day."""

from bisect import bisect_right
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from decimal import Decimal
from functools import cached_property
from itertools import accumulate

from dateutil.relativedelta import relativedelta

from tariffs.criteria import Conditions, FeePer, PartPeriods, Profile, Service
from tariffs.matching import Match, match


@dataclass(frozen=True)
class GroupSpec:
    """A group with its net price per m³ and its net fee, one of each for every price period."""

    service: Service
    code: str
    conditions: Conditions
    fee_per: FeePer
    prices: tuple[Decimal, ...]
    fees: tuple[Decimal | None, ...]
    advised_over: Decimal | None = None
    advised_upto: Decimal | None = None

    def suits(self, monthly_m3: Decimal) -> bool:
        """Whether this monthly use is within the range that the group is advised for."""
        over, upto = self.advised_over, self.advised_upto
        return (over is None or monthly_m3 > over) and (upto is None or monthly_m3 <= upto)


@dataclass(frozen=True)
class TariffSpec:
    starts: date
    months: tuple[int, ...]
    part_periods: PartPeriods
    groups: tuple[GroupSpec, ...]
    name: str = ""
    decision: str = ""
    id: int | None = None
    _matches: dict[tuple[Service, Profile], Match] = field(
        default_factory=dict, init=False, repr=False, compare=False
    )

    @cached_property
    def period_starts(self) -> list[date]:
        offsets = accumulate(self.months[:-1], initial=0)
        return [self.starts + relativedelta(months=months) for months in offsets]

    @cached_property
    def last_day(self) -> date:
        """The end of the last price period. The prices go on until a successor starts."""
        return self.starts + relativedelta(months=sum(self.months)) - timedelta(days=1)

    @cached_property
    def services(self) -> frozenset[Service]:
        return frozenset(group.service for group in self.groups)

    def period_on(self, day: date) -> int:
        """The index of the price period in force on a day from the start onwards."""
        return bisect_right(self.period_starts, day) - 1

    def at_prices_of(self, day: date) -> "TariffSpec":
        """This tariff as if one day's figures had always applied, for comparing prices."""
        period = self.period_on(day)
        groups = (
            replace(g, prices=(g.prices[period],), fees=(g.fees[period],)) for g in self.groups
        )
        return replace(self, starts=date.min, months=(1,), groups=tuple(groups))

    def only(self, service: Service) -> "TariffSpec":
        return replace(self, groups=tuple(g for g in self.groups if g.service == service))

    def group(self, service: Service, code: str) -> GroupSpec | None:
        return next((g for g in self.groups if (g.service, g.code) == (service, code)), None)

    def match(self, service: Service, profile: Profile) -> Match:
        # A town has thousands of contracts and a few dozen profiles.
        if (service, profile) not in self._matches:
            candidates = {g.code: g.conditions for g in self.groups if g.service == service}
            self._matches[service, profile] = match(candidates, profile)
        return self._matches[service, profile]


@dataclass(frozen=True)
class SubsidySpec:
    service: Service
    group: str
    first: date
    last: date
    per_m3: Decimal


@dataclass(frozen=True)
class PriceBook:
    """One area's published tariffs and the gmina's subsidies."""

    area: str
    tariffs: tuple[TariffSpec, ...] = ()
    subsidies: tuple[SubsidySpec, ...] = ()

    def in_force(self, service: Service, day: date) -> TariffSpec | None:
        started = [t for t in self.tariffs if t.starts <= day and service in t.services]
        return max(started, key=lambda tariff: tariff.starts, default=None)

    def subsidy(self, service: Service, group: str, day: date) -> Decimal | None:
        for subsidy in self.subsidies:
            if (subsidy.service, subsidy.group) == (service, group) and (
                subsidy.first <= day <= subsidy.last
            ):
                return subsidy.per_m3
        return None

    def replaced_on(self, tariff: TariffSpec, service: Service) -> date | None:
        """The day on which a later tariff takes over a service, if one does."""
        later = (t for t in self.tariffs if t.starts > tariff.starts and service in t.services)
        return min((successor.starts for successor in later), default=None)

    @cached_property
    def change_days(self) -> frozenset[date]:
        """Every day on which some price or subsidy may differ from the day before."""
        days: list[Iterable[date]] = [tariff.period_starts for tariff in self.tariffs]
        days += [(s.first, s.last + timedelta(days=1)) for s in self.subsidies]
        return frozenset(day for some in days for day in some)
