"""Use on the days when a meter was faulty or missing."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from fractions import Fraction

from billing.rating.days import DAY, Days, add_months
from billing.rating.holds import Cause, Held
from billing.rating.inputs import MeterData, MeterRole
from billing.rating.results import FaultMethod
from billing.rating.spreads import dial_totals, exact_part

# While another meter of its role stays in place, a removed meter may well be gone for good.
LONGEST_GAP_BESIDE_ANOTHER_METER = 90


def link_successors(meters: Sequence[MeterData]) -> tuple[MeterData, ...]:
    """Pair each removed meter with the next one fitted in its role, and note any gap.

    Garden meters are often taken out for the winter, so their gaps count as no use.
    """
    linked = {meter.key: meter for meter in sorted(meters, key=lambda m: (m.first_day, m.key))}
    # A meter fitted the next day is that one's successor, whatever else was removed earlier.
    fittings = {(meter.role, meter.first_day) for meter in meters}
    removals = sorted(
        ((m.role, m.removed + DAY) not in fittings, m.removed, m.key) for m in meters if m.removed
    )
    for _left_a_gap, removed, key in removals:
        peers = [m for m in linked.values() if m.role == linked[key].role and m.key != key]
        new = next((m for m in peers if m.first_day > removed and m.predecessor is None), None)
        if new is None:
            continue
        gap = Days(removed + DAY, new.first_day - DAY)
        if gap.length > LONGEST_GAP_BESIDE_ANOTHER_METER and any(
            peer.days.covers(gap.first) for peer in peers
        ):
            continue
        linked[new.key] = replace(new, predecessor=key)
        if gap.length and new.role != MeterRole.GARDEN:
            linked[key] = replace(linked[key], gap=gap)
    return tuple(linked.values())


def daily_use(
    meter: MeterData, peers: Sequence[MeterData], faulty: Days, seen_by: date
) -> tuple[Fraction, FaultMethod]:
    """The daily mean for a meter's faulty days, from its own and its predecessors' readings."""
    for fault in meter.faults:
        if fault.days == faulty and fault.daily_m3 is not None:
            return Fraction(fault.daily_m3), FaultMethod.AGREED
    year = faulty.first.year - 1
    references = {
        FaultMethod.THREE_MONTHS: Days(add_months(faulty.first, -3), faulty.first - DAY),
        FaultMethod.YEAR_EARLIER: Days(add_months(faulty.first, -12), add_months(faulty.last, -12)),
        FaultMethod.PREVIOUS_YEAR: Days(date(year, 1, 1), date(year, 12, 31)),
    }
    for method, days in references.items():
        use, covered = _measured_use(meter, peers, days, seen_by)
        # The last resort takes as much of its year as the readings cover.
        if covered == days.length or (covered and method == FaultMethod.PREVIOUS_YEAR):
            return use / covered, method
    raise Held(Cause.NO_FAULT_HISTORY, meter=meter.number, days=faulty)


def _measured_use(
    meter: MeterData | None, peers: Sequence[MeterData], days: Days, seen_by: date
) -> tuple[Fraction, int]:
    """The use on those of `days` that were read and not faulty, and the number of such days."""
    use, covered = Fraction(0), 0
    while meter is not None:
        readings = [reading for reading in meter.readings if reading.day <= seen_by]
        if readings and (read := days.overlap(Days(readings[0].day + DAY, readings[-1].day))):
            totals = dial_totals(meter, readings)
            for piece in read.without(meter.faulty_days):
                use += exact_part(totals, piece)
                covered += piece.length
        meter = next((peer for peer in peers if peer.key == meter.predecessor), None)
    return use, covered
