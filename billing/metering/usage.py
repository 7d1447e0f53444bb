"""A contract's use month by month, for charts and tables."""

from dataclasses import dataclass
from datetime import date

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

    It is water, or sewage for a contract that has no water.
    """
    starts = [add_months(last_month.replace(day=1), -n) for n in reversed(range(months + 12))]
    ranges = [Days(start, add_months(start, 1) - DAY) for start in starts]
    service = contract.facts_on(last_month).billed_services[0]
    try:
        uses = use_on(contract, service, ranges, seen_by)
    except Held:
        # A fault that stops the billing should not take the whole page down with it.
        uses = [Use(days, ZERO, 0) for days in ranges]
    return [MonthOfUse(uses[index + 12], uses[index]) for index in range(months)]
