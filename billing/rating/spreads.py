"""Volumes spread over days, and their parts."""

from bisect import bisect_left
from collections.abc import Mapping, Sequence
from datetime import date
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise

from billing.rating.days import DAY, Days
from billing.rating.dials import advance
from billing.rating.holds import Cause, Held
from billing.rating.inputs import ContractData, MeterData, Reading
from billing.rating.periods import period_of
from billing.rating.results import Spread
from billing.rating.rounding import ZERO, round_volume

Totals = Sequence[tuple[date, Fraction]]


def total_at(totals: Totals, day: date) -> Fraction:
    """The running total at the end of a day: interpolated, and constant outside the known days."""
    index = bisect_left(totals, day, key=lambda known: known[0])
    if index == len(totals):
        return totals[-1][1]
    later, high = totals[index]
    if later == day or index == 0:
        return high
    earlier, low = totals[index - 1]
    return low + (high - low) * Fraction((day - earlier).days, (later - earlier).days)


def exact_part(totals: Totals, days: Days) -> Fraction:
    return total_at(totals, days.last) - total_at(totals, days.first - DAY)


def part(spread: Spread, days: Days) -> Decimal:
    """The volume of some days. The running total is rounded, so parts always add up."""
    common = spread.days.overlap(days)
    if common is None:
        return ZERO
    end, start = (total_at(spread.totals, day) for day in (common.last, common.first - DAY))
    return round_volume(end) - round_volume(start)


def whole(spread: Spread) -> Decimal:
    return part(spread, spread.days)


def evenly(volume: Decimal, days: Days) -> Spread:
    return Spread(days, ((days.first - DAY, Fraction(0)), (days.last, Fraction(volume))))


def on_their_days(volumes: Mapping[date, Decimal], days: Days) -> Spread:
    """Those of the volumes that are dated within `days`, each used on its own day."""
    total, totals = Fraction(0), {days.first - DAY: Fraction(0)}
    for day in sorted(filter(days.covers, volumes)):
        totals[day - DAY] = total
        totals[day] = total = total + Fraction(volumes[day])
    return Spread(days, tuple(totals.items()))


def dial_totals(meter: MeterData, readings: Sequence[Reading]) -> Totals:
    """What a meter has passed by each of these readings, counted from the first."""
    totals, passed = [(readings[0].day, Fraction(0))], ZERO
    for before, after in pairwise(readings):
        step = advance(before.value, after.value, meter.digits)
        if step is None:
            raise Held(Cause.BACKWARD_READING, meter=meter.number, day=after.day)
        passed += step
        totals.append((after.day, Fraction(passed)))
    return totals


def by_months(contract: ContractData, days: Days) -> tuple[Spread, ...]:
    """The contract's monthly volume, as one spread for each month that the days touch."""
    spreads, day = [], days.first
    while day <= days.last:
        month = period_of(contract, day).month_of(day)
        total, totals = Fraction(0), [(month.first - DAY, Fraction(0))]
        for piece in month.cut(facts.valid_from for facts in contract.facts):
            monthly = contract.facts_on(piece.first).monthly_m3 or ZERO
            total += Fraction(monthly) * piece.length / month.length
            totals.append((piece.last, total))
        spreads.append(Spread(Days(day, min(month.last, days.last)), tuple(totals)))
        day = month.last + DAY
    return tuple(spreads)
