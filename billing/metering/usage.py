"""A contract's use month by month, for charts and tables."""

from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date

from billing.metering.history import with_history
from billing.rating.days import DAY, Days, add_months
from billing.rating.holds import Held
from billing.rating.inputs import ContractData
from billing.rating.rounding import ZERO
from billing.rating.usage import Use, use_on


@dataclass(frozen=True)
class MonthOfUse:
    use: Use
    year_earlier: Use


def monthly_use(
    contract: ContractData, last_month: date, seen_by: date, months: int = 12
) -> list[MonthOfUse]:
    """Use by calendar month up to that of `last_month`, oldest first, each beside last year's.

    It is water, or sewage for a contract that has no water. It reaches back before the contract's
    first day as far as its own earlier readings do.
    """
    starts = [add_months(last_month.replace(day=1), -n) for n in reversed(range(months + 12))]
    ranges = [Days(start, add_months(start, 1) - DAY) for start in starts]
    service = contract.facts_on(last_month).billed_services[0]
    uses = [Use(days, ZERO, 0) for days in ranges]
    for data in (with_history(contract), contract):
        # A fault that stops the billing should not take the whole page down with it.
        with suppress(Held):
            uses = use_on(data, service, ranges, seen_by)
            break
    return [MonthOfUse(uses[index + 12], uses[index]) for index in range(months)]


def before_flats(
    contract: ContractData, last_month: date, seen_by: date, months: int = 12
) -> list[Use]:
    """The same months on a building's own meters, before its flats' use is taken off."""
    alone = replace(contract, flats=())
    return [month.use for month in monthly_use(alone, last_month, seen_by, months)]
