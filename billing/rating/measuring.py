"""From readings to volumes of water and sewage."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from fractions import Fraction
from itertools import pairwise

from billing.rating import faults
from billing.rating.closing import Counted, counted_meters
from billing.rating.days import DAY, Days, edges
from billing.rating.holds import Cause, Held
from billing.rating.inputs import ContractData, FaultKind, MeterRole
from billing.rating.periods import period_of
from billing.rating.results import Dial, FaultyUse, MeterUse, Span, Spread
from billing.rating.rounding import round_volume
from billing.rating.spreads import exact_part, whole
from tariffs.criteria import Service

# A mean is taken only from readings that span this many days.
SHORTEST_SPAN_FOR_A_MEAN = 25

# How each role counts towards water, and towards sewage where no sewage meter is fitted.
_SIGNS: dict[Service, dict[str, int]] = {
    Service.WATER: {MeterRole.MAIN: 1, MeterRole.FLAT: 1},
    Service.SEWAGE: {
        MeterRole.MAIN: 1,
        MeterRole.FLAT: 1,
        MeterRole.OWN_SOURCE: 1,
        MeterRole.GARDEN: -1,
    },
}


@dataclass(frozen=True)
class Flow:
    """A volume that is added to a service (`sign` 1) or taken off it (-1)."""

    spread: Spread
    sign: int = 1


@dataclass(frozen=True)
class Measured:
    use: MeterUse
    spread: Spread


def measure(contract: ContractData, spans: Iterable[Span], seen_by: date) -> list[Measured]:
    meters = {counted.meter.key: counted for counted in counted_meters(contract)}
    return [_measure(meters[span.meter], span, seen_by) for span in spans if span.meter in meters]


def _measure(counted: Counted, span: Span, seen_by: date) -> Measured:
    meter, days = counted.meter, Days(span.opening + DAY, span.closing)
    by_day = {reading.day: reading for reading in meter.readings}
    if missing := [day for day in span.readings if day not in by_day]:
        raise Held(Cause.NO_OPENING_READING, meter=meter.number, day=missing[0])
    readings = [by_day[day] for day in span.readings]
    dial, owner = faults.sound_totals(meter, readings, days.first), counted.owner
    faulty = {
        common: faults.daily_use(
            meter, owner.meters, fault, seen_by, lambda day: period_of(owner, day).uncut.last
        )
        for fault in meter.faulty_days
        if (common := fault.overlap(days))
    }
    total, totals = Fraction(0), [(span.opening, Fraction(0))]
    for piece in days.cut([*edges(faulty), *(day + DAY for day in span.readings)]):
        daily = next((mean for d, (mean, _) in faulty.items() if d.covers(piece.first)), None)
        if daily is None or meter.fault_on(piece.first).kind == FaultKind.STOPPED:
            total += exact_part(dial, piece)
        total += (daily or 0) * piece.length
        totals.append((piece.last, total))
    spread = Spread(days, tuple(totals))
    opening, closing = (Dial(r.day, r.value, r.source) for r in (readings[0], readings[-1]))
    fitted, removed = span.opening + DAY == meter.first_day, closing.day == meter.removed
    use = MeterUse(
        meter.key,
        meter.number,
        meter.role,
        days,
        opening,
        closing,
        whole(spread),
        rolled_over=any(after.value < before.value for before, after in pairwise(readings)),
        flat=counted.owner.number if counted.deducted else "",
        faults=tuple(
            FaultyUse(
                d,
                round_volume(mean),
                round_volume(mean * d.length),
                method,
                meter.fault_on(d.first).kind,
            )
            for d, (mean, method) in faulty.items()
        ),
        swapped_in=fitted and meter.predecessor is not None,
        swapped_out=removed and any(other.predecessor == meter.key for other in owner.meters),
    )
    return Measured(use, spread)


def _sign(use: MeterUse, service: Service) -> int:
    return -1 if use.flat else _SIGNS[service].get(use.role, 0)


def outside_sewage_meters(contract: ContractData, flow: Flow) -> list[Flow]:
    """The parts of a flow of water that count as sewage: those that no sewage meter measures."""
    metered = [meter.days for meter in contract.meters if meter.role == MeterRole.SEWAGE]
    if not metered:
        return [flow]
    days = flow.spread.days
    return [Flow(replace(flow.spread, days=free), flow.sign) for free in days.without(metered)]


def flows(contract: ContractData, measured: Sequence[Measured], service: Service) -> list[Flow]:
    result = []
    for one in measured:
        if one.use.days.length == 0:
            continue
        if service == Service.SEWAGE and one.use.role == MeterRole.SEWAGE:
            result.append(Flow(one.spread))
        elif sign := _sign(one.use, service):
            flow = Flow(one.spread, sign)
            result += [flow] if service == Service.WATER else outside_sewage_meters(contract, flow)
    return result


def daily_means(uses: Sequence[MeterUse]) -> dict[Service, Fraction] | None:
    """Each service's daily mean on one invoice, or None if its readings are too close."""
    if _days_spanned([u for u in uses if u.role != MeterRole.GARDEN]) < SHORTEST_SPAN_FOR_A_MEAN:
        return None
    roles: dict[tuple[str, bool], list[MeterUse]] = {}
    for use in uses:
        roles.setdefault((use.role, bool(use.flat)), []).append(use)
    means = {
        role: Fraction(sum(use.volume for use in group)) / days
        if (days := _days_spanned(group))
        else Fraction(0)
        for role, group in roles.items()
    }
    result = {
        service: sum((mean * _sign(roles[r][0], service) for r, mean in means.items()), Fraction(0))
        for service in Service
    }
    result[Service.SEWAGE] = means.get((MeterRole.SEWAGE, False), result[Service.SEWAGE])
    return {service: max(mean, Fraction(0)) for service, mean in result.items()}


def _days_spanned(uses: Sequence[MeterUse]) -> int:
    if not uses:
        return 0
    return Days(min(u.days.first for u in uses), max(u.days.last for u in uses)).length
