"""Believable use of water: steady habits, seasons, and months that are never quite alike."""

import hashlib
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from billing.rating.days import DAY, Days, add_months

# Each month's use in percent of the yearly mean, from January.
INDOORS = (93, 92, 95, 98, 103, 109, 112, 110, 100, 96, 94, 98)
GARDEN = (0, 0, 0, 55, 180, 290, 330, 260, 85, 0, 0, 0)
STEADY = (100,) * 12


def chance(*seed: object, below: int) -> int:
    """A number that looks random, and is the same on every run and machine."""
    return int.from_bytes(hashlib.blake2b(repr(seed).encode(), digest_size=6).digest()) % below


@dataclass(frozen=True)
class Use:
    seed: str
    litres_a_day: int
    seasons: tuple[int, ...] = INDOORS
    since: date = date.min
    until: date = date.max

    def over(self, days: Days) -> Decimal:
        """The m³ used on these days. Each day has whole litres, so split ranges add up exactly."""
        first, last, litres = max(days.first, self.since), min(days.last, self.until), 0
        while first <= last:
            end = min(add_months(first.replace(day=1), 1) - DAY, last)
            variation = 92 + chance(self.seed, first.year, first.month, below=17)
            daily = self.litres_a_day * self.seasons[first.month - 1] * variation // 10_000
            litres += daily * Days(first, end).length
            first = end + DAY
        return Decimal(litres).scaleb(-3)
