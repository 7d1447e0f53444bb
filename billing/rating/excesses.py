"""Judging laboratory samples against limits, and finding the days that failed ones cover."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from enum import StrEnum

from billing.rating.days import DAY, Days
from billing.rating.rounding import ZERO
from tariffs.book import PriceBook, TariffSpec
from tariffs.criteria import Service


class Method(StrEnum):
    LOAD = "load"
    DEAREST = "dearest"
    BANDS = "bands"


@dataclass(frozen=True)
class Limit:
    """An indicator's permitted range. `band_tops` are the upper ends of all bands but the last."""

    upper: Decimal | None = None
    lower: Decimal | None = None
    band_tops: tuple[Decimal, ...] = ()


@dataclass(frozen=True)
class SurchargeRate:
    """A surcharge's rate, as one net amount for each rate period.

    It is per kg of load, or, where `step` is set, per m³ once the excess is above that step.
    With `inclusive`, an excess equal to the step counts too.
    """

    amounts: tuple[Decimal, ...]
    step: Decimal | None = None
    inclusive: bool = False


@dataclass(frozen=True)
class Scheme:
    """A tariff's surcharges. With no `rate_starts`, rates change with its price periods."""

    method: Method
    limits: dict[str, Limit] = field(default_factory=dict)
    rates: dict[str, tuple[SurchargeRate, ...]] = field(default_factory=dict)
    band_rates: tuple[SurchargeRate, ...] = ()
    rate_starts: tuple[date, ...] = ()
    notice_days: int = 21

    def period_starts(self, tariff: TariffSpec) -> Sequence[date]:
        return self.rate_starts or tariff.period_starts


@dataclass(frozen=True)
class Result:
    """One indicator at one sampling point. One below detection has a value of zero."""

    indicator: str
    value: Decimal
    limit: Decimal | None = None


@dataclass(frozen=True)
class Sample:
    day: date
    results: tuple[Result, ...]


@dataclass(frozen=True)
class OwnLimit:
    """A limit from the contract, which replaces the tariff's."""

    indicator: str
    valid_from: date
    upper: Decimal | None
    lower: Decimal | None = None


@dataclass(frozen=True)
class Effluent:
    """A contract's samples and own limits, oldest first, with the tariffs' surcharge schemes."""

    samples: tuple[Sample, ...] = ()
    own_limits: tuple[OwnLimit, ...] = ()
    # Schemes by their tariff's id; indicators' names and units by their code.
    schemes: Mapping[int | None, Scheme] = field(default_factory=dict)
    indicators: Mapping[str, tuple[str, str]] = field(default_factory=dict)

    def scheme_on(self, book: PriceBook, day: date) -> Scheme | None:
        tariff = book.in_force(Service.SEWAGE, day)
        return self.schemes.get(tariff.id) if tariff else None

    def limit(self, scheme: Scheme, indicator: str, day: date, given: Decimal | None) -> Limit:
        """The sample's own limit, or else the contract's, or else the tariff's."""
        limit = scheme.limits.get(indicator, Limit())
        upper, lower = limit.upper, limit.lower
        for own in self.own_limits:
            if own.indicator == indicator and own.valid_from <= day:
                upper = limit.upper if own.upper is None else own.upper
                lower = limit.lower if own.lower is None else own.lower
        return Limit(upper if given is None else given, lower, limit.band_tops)


@dataclass(frozen=True)
class Finding:
    """An indicator's value in a sample, averaged over the sampling points, beside its limit."""

    indicator: str
    value: Decimal
    limit: Limit

    @property
    def broken(self) -> Decimal | None:
        """The upper or lower limit that the value breaks, or None if it is within both."""
        upper, lower = self.limit.upper, self.limit.lower
        if upper is not None and self.value > upper:
            return upper
        return lower if lower is not None and self.value < lower else None

    @property
    def excess(self) -> Decimal:
        return ZERO if self.broken is None else abs(self.value - self.broken)


@dataclass(frozen=True)
class Excess:
    """The days from a failed sample until the next. With no end yet, the last is `date.max`."""

    sample: Sample
    days: Days
    chargeable: bool


def findings(effluent: Effluent, scheme: Scheme, sample: Sample) -> list[Finding]:
    points: dict[str, list[Result]] = {}
    for result in sample.results:
        points.setdefault(result.indicator, []).append(result)
    found = []
    for indicator, results in points.items():
        mean = sum((result.value for result in results), ZERO) / len(results)
        given = max((r.limit for r in results if r.limit is not None), default=None)
        limit = effluent.limit(scheme, indicator, sample.day, given)
        # A mean is kept to the places that an invoice can show, so its working adds up.
        found.append(Finding(indicator, round(mean, 5), limit))
    return found


def excesses(served: Days, book: PriceBook, effluent: Effluent, seen_by: date) -> list[Excess]:
    samples = [sample for sample in effluent.samples if sample.day <= seen_by]
    schemes = [effluent.scheme_on(book, sample.day) for sample in samples]
    failed = [
        scheme is not None and any(found.excess for found in findings(effluent, scheme, sample))
        for sample, scheme in zip(samples, schemes, strict=True)
    ]
    found = []
    for index, (sample, scheme) in enumerate(zip(samples, schemes, strict=True)):
        last = samples[index + 1].day - DAY if index + 1 < len(samples) else date.max
        days = Days(sample.day, last).overlap(served)
        if scheme and failed[index] and days:
            twice = sum(failed[max(index - 1, 0) : index + 2]) > 1
            found.append(Excess(sample, days, twice or scheme.method != Method.DEAREST))
    return found
