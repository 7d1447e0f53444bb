"""Subscription fees."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import groupby

from billing.rating.days import Days, edges
from billing.rating.groups import Rate
from billing.rating.lines import Part, merged
from billing.rating.periods import Period
from billing.rating.results import Item, Line, Why
from billing.rating.rounding import round_share
from tariffs.criteria import FeePer, PartPeriods


def fee_lines(
    period: Period, billed: Days, charged: Sequence[Days], rates: Sequence[Rate]
) -> tuple[list[Line], list[Days]]:
    """The fees that fall due with the `billed` days, and the days that they pay for.

    Days already `charged` are left out, so no day is paid for twice even if the group changes
    from a monthly fee to a periodic one in mid-period.
    """
    so_far = Days(period.served.first, billed.last)
    parts = []
    for rate in rates:
        common = rate.days.overlap(so_far)
        for free in common.without(charged) if common else []:
            for days in free.cut(edges(period.months)):
                monthly = rate.group.fee_per == FeePer.MONTH
                unit = period.month_of(days.first) if monthly else period.uncut
                served = unit.overlap(period.served)
                if served and served.last <= billed.last:
                    whole = served if rate.tariff.part_periods == PartPeriods.WHOLE else unit
                    end, start = Days(whole.first, days.last).length, days.first - whole.first
                    share = round_share(Fraction(end, whole.length)) - round_share(
                        Fraction(start.days, whole.length)
                    )
                    parts.append(Part(rate, days, share))
    lines = []
    for fee, neighbours in groupby(parts, key=lambda one: one.rate.fee):
        at_one_fee = list(neighbours)
        monthly = at_one_fee[-1].rate.group.fee_per == FeePer.MONTH
        why = Why.FEE_PER_MONTH if monthly else Why.FEE_PER_PERIOD
        lines += merged(at_one_fee, Item.FEE, fee or None, why)
    return lines, [one.days for one in parts]
