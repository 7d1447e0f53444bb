"""A part of a subscription fee as days, such as “33 of 62 days”, in place of 0.5323.

An invoice stores the share but not the whole that it is of. So each way to lay months over the
period is tried, and one is taken only if it gives the stored share.
"""

from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from fractions import Fraction
from itertools import chain

from django.utils.translation import gettext as _

from billing.rating.days import DAY, Days, add_months
from billing.rating.results import Item, Line, Why
from billing.rating.rounding import round_money

LONGEST_CYCLE = 12
# A share is the difference of two running totals, each rounded to four places.
_ROUNDING = Fraction(1, 10_000)

# The days charged of each month or period, with that month's or period's length.
Pieces = list[tuple[int, int]]


def in_days(line: Line, period: Days | None = None) -> str:
    """A fee's quantity as days. Empty for whole fees, other lines, and days that don't fit."""
    return _text(_pieces(line, period))


def rounding_shows(line: Line, period: Days | None = None) -> bool:
    """Whether the days times the price miss the line's net, as its share has only four places."""
    if not (pieces := _pieces(line, period)):
        return False
    share = _share(pieces)
    return round_money(line.price * share.numerator / share.denominator) != line.net


def _pieces(line: Line, period: Days | None) -> Pieces:
    if line.item != Item.FEE or not line.quantity % 1 or line.quantity < 0:
        return []
    period, days = period or line.days, line.days
    layouts = (
        _by_months(days, period) if line.why == Why.FEE_PER_MONTH else _by_period(days, period)
    )
    nearest = [(days.length, round(days.length / line.quantity))]
    return next((one for one in chain(layouts, [nearest]) if _fits(one, line.quantity)), [])


def _by_period(days: Days, period: Days) -> Iterator[Pieces]:
    yield [(days.length, period.length)]
    end = period.last + DAY
    for months in range(1, LONGEST_CYCLE + 1):
        yield [(days.length, (add_months(period.first, months) - period.first).days)]
        yield [(days.length, (end - add_months(end, -months)).days)]


def _by_months(days: Days, period: Days) -> Iterator[Pieces]:
    anchors = (
        period.first,
        period.last + DAY,
        days.first,
        days.last + DAY,
        days.first.replace(day=1),
    )
    for anchor in dict.fromkeys(anchors):
        months = [month for month in _months_around(anchor) if month.overlap(days)]
        # Some tariffs charge a cut month in full, over the days served.
        for units in (months, [month.overlap(period) or month for month in months]):
            yield [(part.length, unit.length) for unit in units if (part := unit.overlap(days))]


def _months_around(anchor: date) -> list[Days]:
    return [
        Days(add_months(anchor, n), add_months(anchor, n + 1) - DAY)
        for n in range(-LONGEST_CYCLE - 1, LONGEST_CYCLE + 1)
    ]


def _fits(pieces: Sequence[tuple[int, int]], quantity: Decimal) -> bool:
    if not all(0 < days <= length for days, length in pieces):
        return False
    return abs(_share(pieces) - Fraction(quantity)) <= _ROUNDING


def _share(pieces: Sequence[tuple[int, int]]) -> Fraction:
    return sum((Fraction(days, length) for days, length in pieces), Fraction(0))


def _text(pieces: Pieces) -> str:
    whole = sum(days == length for days, length in pieces)
    parts = [f"{whole} {_('mo.')}"] if whole else []
    parts += [
        _("%(days)s of %(length)s days") % {"days": days, "length": length}
        for days, length in pieces
        if days != length
    ]
    return " + ".join(parts)
