"""Ranges of calendar days, with both ends included."""

from calendar import monthrange
from collections.abc import Iterable
from datetime import date, timedelta
from typing import NamedTuple

DAY = timedelta(days=1)


class Days(NamedTuple):
    first: date
    last: date

    @property
    def length(self) -> int:
        return (self.last - self.first).days + 1

    def covers(self, day: date) -> bool:
        return self.first <= day <= self.last

    def overlap(self, other: "Days") -> "Days | None":
        first, last = max(self.first, other.first), min(self.last, other.last)
        return Days(first, last) if first <= last else None

    def cut(self, starts: Iterable[date]) -> list["Days"]:
        """Split the range so that each of `starts` that lies inside it begins a new piece."""
        firsts = [self.first, *sorted({day for day in starts if self.first < day <= self.last})]
        lasts = [*(day - DAY for day in firsts[1:]), self.last]
        return [Days(first, last) for first, last in zip(firsts, lasts, strict=True)]

    def without(self, others: Iterable["Days"]) -> list["Days"]:
        taken = [common for other in others if (common := self.overlap(other))]
        return [p for p in self.cut(edges(taken)) if not any(t.covers(p.first) for t in taken)]


def edges(ranges: Iterable[Days]) -> list[date]:
    """The first day of each range, and the day after its last."""
    return [day for days in ranges for day in (days.first, min(days.last, date.max - DAY) + DAY)]


def add_months(day: date, months: int) -> date:
    """The same day of another month, or that month's last day if it is shorter."""
    year, month = divmod(day.year * 12 + day.month - 1 + months, 12)
    return date(year, month + 1, min(day.day, monthrange(year, month + 1)[1]))
