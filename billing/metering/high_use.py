"""Judging whether use is well above its own history. Plain functions on readings."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise

from billing.rating.days import DAY, Days
from billing.rating.dials import advance
from billing.rating.inputs import Reading
from billing.rating.rounding import ZERO, round_volume
from billing.rating.spreads import Totals, exact_part

# Use is high if it is both this many times the usual daily use and this many m³ a day above it.
TIMES_USUAL = 2
LEAST_EXCESS = Decimal("0.2")
# Up to this many times the peak of the same season last year is put down to the season.
TIMES_LAST_YEAR = Decimal("1.5")
SEASON = timedelta(days=30)
# A week's mean keeps one laundry day, or a dial read in whole m³, from looking like a leak.
WEEK = timedelta(days=7)
SHORTEST_HISTORY = timedelta(days=28)
YEAR = timedelta(days=365)


@dataclass(frozen=True)
class Dial:
    """One meter's readings in order of date."""

    readings: Sequence[Reading]
    digits: int


class History:
    """The combined use of some meters over time, up to the end of the day `last`."""

    def __init__(self, dials: Iterable[Dial], last: date) -> None:
        self._totals = [_totals(dial) for dial in dials if dial.readings]
        self._read = sorted({day for totals in self._totals for day, _m3 in totals if day < last})
        self._last = last

    def latest(self) -> Days | None:
        """The days since the last reading but one, extended to a week where readings allow."""
        if not self._read:
            return None
        return Days(max(min(self._read[-1], self._last - WEEK), self._read[0]) + DAY, self._last)

    def volume(self, days: Days) -> Decimal:
        return round_volume(self._exact(days))

    def daily(self, days: Days) -> Decimal:
        return round_volume(self._exact(days) / days.length)

    def _exact(self, days: Days) -> Fraction:
        return sum((exact_part(totals, days) for totals in self._totals), Fraction(0))

    def usual(self, before: date) -> Decimal | None:
        """The daily mean of the year before a day, or None if too little of it is known."""
        first = max(self._read[0] + DAY, before - YEAR)
        return self.daily(Days(first, before - DAY)) if before - first >= SHORTEST_HISTORY else None

    def is_high(self, days: Days, usual: Decimal) -> bool:
        daily = self.daily(days)
        if daily < max(usual * TIMES_USUAL, usual + LEAST_EXCESS):
            return False
        return daily > self._last_years_peak(days) * TIMES_LAST_YEAR

    def _last_years_peak(self, days: Days) -> Decimal:
        season = Days(days.first - YEAR - SEASON, days.last - YEAR + SEASON)
        between = (Days(min(a, b - WEEK) + DAY, b) for a, b in pairwise(self._read))
        return max((self.daily(one) for one in between if one.overlap(season)), default=ZERO)


def _totals(dial: Dial) -> Totals:
    passed, totals = ZERO, [(dial.readings[0].day, Fraction(0))]
    for before, after in pairwise(dial.readings):
        # A backward reading counts as no use here. Staff hear of it when billing is held.
        passed += advance(before.value, after.value, dial.digits) or ZERO
        totals.append((after.day, Fraction(passed)))
    return totals
