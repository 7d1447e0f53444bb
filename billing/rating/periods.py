from dataclasses import dataclass
from datetime import date
from functools import lru_cache

from billing.rating.days import DAY, Days, add_months
from billing.rating.inputs import ContractData


@dataclass(frozen=True)
class Period:
    """A billing period: its whole months, and those of its days on which the contract runs."""

    months: tuple[Days, ...]
    served: Days

    @property
    def uncut(self) -> Days:
        return Days(self.months[0].first, self.months[-1].last)

    def month_of(self, day: date) -> Days:
        return next(month for month in self.months if month.covers(day))


def _anchor(contract: ContractData, day: date) -> date:
    """The day that months count from: the cycle's start, or its latest change."""
    anchor = contract.cycle_start
    for earlier, facts in zip(contract.facts, contract.facts[1:], strict=False):
        if facts.valid_from <= day and facts.cycle_months != earlier.cycle_months:
            anchor = facts.valid_from
    return anchor


def period_of(contract: ContractData, day: date) -> Period:
    """The period that contains one of the contract's days."""
    months = _months(_anchor(contract, day), contract.facts_on(day).cycle_months, day)
    first, last = months[0].first, months[-1].last
    return Period(months, Days(max(first, contract.first_day), min(last, contract.days.last)))


# Cached, as a run asks about the same few days for most contracts.
@lru_cache(maxsize=4096)
def _months(anchor: date, cycle: int, day: date) -> tuple[Days, ...]:
    month = (day.year - anchor.year) * 12 + day.month - anchor.month
    if add_months(anchor, month) > day:
        month -= 1
    first = month - month % cycle
    starts = [add_months(anchor, index) for index in range(first, first + cycle + 1)]
    return tuple(Days(starts[i], starts[i + 1] - DAY) for i in range(cycle))


def next_period_start(contract: ContractData, day: date) -> date:
    """The first day, from `day` on, on which a period starts."""
    period = period_of(contract, day).uncut
    return day if day in (period.first, contract.first_day) else period.last + DAY
