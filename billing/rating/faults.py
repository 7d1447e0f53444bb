"""Use on the days when a meter was faulty or missing."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from datetime import date
from fractions import Fraction
from itertools import pairwise

from billing.rating.days import DAY, Days, add_months, edges
from billing.rating.holds import Cause, Held
from billing.rating.inputs import Fault, FaultKind, MeterData, MeterRole, Reading
from billing.rating.results import FaultMethod
from billing.rating.spreads import Totals, dial_totals, exact_part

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


def sound_totals(meter: MeterData, readings: Sequence[Reading], since: date = date.min) -> Totals:
    """The dial's running total, with what it shows spread over the days on which it could turn.

    Where it moved although all the days are marked as stopped, those from `since` take it.
    """
    dial = dial_totals(meter, readings)
    stopped = [d for d in meter.faulty_days if meter.fault_on(d.first).kind == FaultKind.STOPPED]
    if not stopped:
        return dial
    totals = [dial[0]]
    for (earlier, total), (later, next_total) in pairwise(dial):
        between = Days(earlier + DAY, later)
        turning = between.without(stopped) or [between.overlap(Days(since, later)) or between]
        daily = (next_total - total) / sum(days.length for days in turning)
        for piece in between.cut(edges(turning)):
            if any(days.covers(piece.first) for days in turning):
                total += daily * piece.length
            totals.append((piece.last, total))
    return totals


def daily_use(
    meter: MeterData,
    peers: Sequence[MeterData],
    faulty: Days,
    seen_by: date,
    period_end: Callable[[date], date] = lambda day: add_months(day, 1) - DAY,
) -> tuple[Fraction, FaultMethod]:
    """The daily mean for a meter's faulty days, from its own and its predecessors' readings.

    Faulty days that touch share one mean. A fault that goes on has no days to find a year
    earlier, so it takes those up to the `period_end` of its first day.
    """
    spell = _spell(meter, peers, faulty)
    own = meter.fault_on(faulty.first)
    for fault in [own, *(fault for _meter, _days, fault in spell)]:
        if fault.daily_m3 is not None:
            return Fraction(fault.daily_m3), FaultMethod.AGREED
    began_on, (first, _last), began = spell[0]
    goes_on = any(fault.days.last == date.max for _meter, _days, fault in spell)
    last = period_end(first) if goes_on else spell[-1][1].last
    before = first - DAY
    if began.kind == FaultKind.STOPPED:
        # The dial may have stopped on any day since it was last read.
        before = max((r.day for r in began_on.readings if r.day < first), default=before)
    references = {
        FaultMethod.THREE_MONTHS: Days(add_months(before + DAY, -3), before),
        FaultMethod.YEAR_EARLIER: Days(add_months(first, -12), add_months(last, -12)),
        FaultMethod.PREVIOUS_YEAR: Days(date(first.year - 1, 1, 1), date(first.year - 1, 12, 31)),
    }
    for method, days in references.items():
        use, covered = _measured_use(meter, peers, days, seen_by)
        # The last resort takes as much of its year as the readings cover.
        if covered == days.length or (covered and method == FaultMethod.PREVIOUS_YEAR):
            return use / covered, method
    known = faulty.overlap(Days(first, max(seen_by, faulty.first))) or faulty
    raise Held(Cause.NO_FAULT_HISTORY, meter=meter.number, days=known)


def _with_predecessors(meter: MeterData | None, peers: Sequence[MeterData]) -> Iterator[MeterData]:
    while meter is not None:
        yield meter
        meter = next((peer for peer in peers if peer.key == meter.predecessor), None)


def _spell(
    meter: MeterData, peers: Sequence[MeterData], faulty: Days
) -> list[tuple[MeterData, Days, Fault]]:
    """The run of touching faulty days that `faulty` is part of, from any earlier meter on."""
    spell: list[tuple[MeterData, Days, Fault]] = []
    for one in reversed(list(_with_predecessors(meter, peers))):
        for days in one.faulty_days:
            if spell and (days.first - spell[-1][1].last).days > 1:
                if days.first > faulty.first:
                    return spell
                spell = []
            spell.append((one, days, one.fault_on(days.first)))
    return spell or [(meter, faulty, meter.fault_on(faulty.first))]


def _measured_use(
    meter: MeterData, peers: Sequence[MeterData], days: Days, seen_by: date
) -> tuple[Fraction, int]:
    """The use on those of `days` that were read and not faulty, and the number of such days."""
    use, covered = Fraction(0), 0
    for one in _with_predecessors(meter, peers):
        readings = [reading for reading in one.readings if reading.day <= seen_by]
        if readings and (read := days.overlap(Days(readings[0].day + DAY, readings[-1].day))):
            totals = sound_totals(one, readings)
            for piece in read.without(one.faulty_days):
                use += exact_part(totals, piece)
                covered += piece.length
    return use, covered
