"""The two ways into the calculation: bill what is due, or price again what was billed."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date

from billing.rating.closing import counted_meters
from billing.rating.holds import Held, Waiting
from billing.rating.inputs import ContractData, Rules
from billing.rating.periods import period_of
from billing.rating.planning import first_unbilled, next_days, plan_days
from billing.rating.pricing import price
from billing.rating.results import Bill, Kind, Plan, Position
from tariffs.book import PriceBook


@dataclass(frozen=True)
class Outcome:
    """The bills that could be made, in order, and what stopped the next one."""

    bills: tuple[Bill, ...]
    position: Position
    waiting: bool = False
    held: Held | None = None


def bill_due(
    contract: ContractData,
    book: PriceBook,
    position: Position,
    on: date,
    rules: Rules,
    flat_positions: Mapping[int, Position] | None = None,
) -> Outcome:
    """Bill everything that ended before `on`. Bill a parent's flats first, and pass them in."""
    bills: list[Bill] = []
    try:
        while days := next_days(contract, position, on):
            plan = plan_days(contract, position, days, on, rules, flat_positions or {})
            bills.append(price(contract, book, position, plan))
            position = bills[-1].position
    except Waiting:
        return Outcome(tuple(bills), position, waiting=True)
    except Held as held:
        return Outcome(tuple(bills), position, held=held)
    return Outcome(tuple(bills), position)


def reprice(contract: ContractData, book: PriceBook, plans: Iterable[Plan]) -> list[Bill]:
    """Price a contract's plans again, from its first. Raises `Held`.

    It stops before the first plan that no longer fits, where `replay` would plan again.
    """
    bills, position = [], Position()
    for plan in plans:
        if plan.days.first != first_unbilled(contract, position) or not still_fits(contract, plan):
            break
        bills.append(price(contract, book, position, plan))
        position = bills[-1].position
    return bills


def still_fits(contract: ContractData, plan: Plan) -> bool:
    """Whether a plan's days and readings still fit the contract's dates, cycle and basis."""
    first, last = plan.days
    if plan.days.overlap(contract.days) != plan.days:
        return False
    if plan.metered != contract.facts_on(last).metered:
        return False
    period = period_of(contract, first)
    if plan.kind == Kind.FORECAST:
        return last < period.served.last and last == period.month_of(first).last
    if last != period.served.last:
        return False
    meters = {counted.meter.key: counted.days for counted in counted_meters(contract)}
    ends = {key: min(days.last, contract.days.last) for key, days in meters.items()}
    if any(span.closing > ends.get(span.meter, date.min) for span in plan.spans):
        return False
    if plan.metered and last == contract.last_day:
        settled = all(span.closing == ends[span.meter] for span in plan.spans)
        return settled and plan.measured and not plan.unread_flats
    return True
