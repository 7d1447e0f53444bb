"""Running the calculation again over billed days, with today's facts."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date

from billing.rating.closing import counted_meters
from billing.rating.days import DAY, Days
from billing.rating.engine import bill_due, still_fits
from billing.rating.holds import Held, Waiting
from billing.rating.inputs import ContractData, Rules
from billing.rating.planning import first_unbilled, next_days, plan_days, plan_provisional
from billing.rating.pricing import price
from billing.rating.results import Bill, Kind, Plan, Position
from tariffs.book import PriceBook


@dataclass(frozen=True)
class Billed:
    """The plans behind one invoice, nearly always one, and the position after them."""

    plans: tuple[Plan, ...]
    position: Position

    @property
    def days(self) -> Days:
        return Days(self.plans[0].days.first, self.plans[-1].days.last)


@dataclass(frozen=True)
class Replayed:
    """The bills as they should have been.

    Invoices whose days can't be priced are `left` as they are. `held` is the first reason.
    """

    bills: tuple[Bill, ...] = ()
    left: tuple[Days, ...] = ()
    held: Held | None = None
    held_on: Days | None = None


@dataclass(frozen=True)
class Replay:
    """`flats` has each flat's plans and the positions after them. `brake` may raise `Held`.

    `differs` says whether a bill would lead to a correction.
    """

    contract: ContractData
    book: PriceBook
    rules: Rules
    on: date
    flats: Mapping[int, Sequence[tuple[Plan, Position]]] = field(default_factory=dict)
    brake: Callable[[Sequence[Bill], Bill], None] = lambda _earlier, _bill: None
    differs: Callable[[Bill], bool] = lambda _bill: False

    def run(self, position: Position, billed: Sequence[Billed]) -> Replayed:
        """Bill the days of `billed` again, from the position before the first of them."""
        result, plans = Replayed(), [plan for one in billed for plan in one.plans]
        # Bills are kept once they end where an invoice did, so no invoice is half corrected.
        ends = {one.days.last for one in billed}
        new: list[Bill] = []
        kept_to = date.min
        while found := self._next_days(position, plans):
            days = found[0]
            try:
                bill = self._bill(position, self._plan(position, *found))
                self.brake([*result.bills, *new], bill)
            except Held as held:
                result = result if result.held else replace(result, held=held, held_on=days)
                rest = [one for one in billed if one.days.last > kept_to]
                left = [one for one in rest if one.days.first <= days.last] or rest[:1]
                result = replace(result, left=(*result.left, *(one.days for one in left)))
                new, position, kept_to = [], left[-1].position, left[-1].days.last
                continue
            new, position = [*new, bill], bill.position
            if days.last in ends:
                result, new = replace(result, bills=(*result.bills, *new)), []
                kept_to = days.last
        return replace(result, bills=(*result.bills, *new))

    def still_due(self, start: Position, replayed: Replayed) -> list[Bill]:
        """What a run would bill once the replay from `start` has been carried out."""
        if replayed.held:
            return []
        position = replayed.bills[-1].position if replayed.bills else start
        flats = self._flat_positions(self.on, None)
        outcome = bill_due(self.contract, self.book, position, self.on, self.rules, flats)
        return [bill for bill in outcome.bills if bill.lines]

    def _next_days(
        self, position: Position, plans: Sequence[Plan]
    ) -> tuple[Days, date, Plan | None] | None:
        """The next days that were billed, the date of the run that would have billed them, and
        the plan that they had if they are the same days."""
        first = first_unbilled(self.contract, position)
        later = [plan for plan in plans if plan.days.last >= first]
        if not later:
            return None
        old = later[0]
        if old.kind == Kind.FORECAST and old.days.first == first and still_fits(self.contract, old):
            return old.days, old.issued, old
        for issued in [*(plan.issued for plan in later), self.on]:
            if days := next_days(self.contract, position, issued):
                return days, issued, old if old.days.last == days.last else None
        return None

    def _bill(self, position: Position, plan: Plan) -> Bill:
        """Readings that came late cause no correction, but count in one that is due anyway."""
        bill = price(self.contract, self.book, position, plan)
        fuller = _with_every_reading(self.contract, plan)
        if fuller != plan and self.differs(bill):
            return price(self.contract, self.book, position, fuller)
        return bill

    def _plan(self, position: Position, days: Days, issued: date, old: Plan | None) -> Plan:
        contract = self.contract
        reopened = bool(old and (old.reopened or _lost_a_reading(contract, old)))
        if old and old.kind == Kind.ESTIMATE and not reopened:
            if _estimate_stands(contract, position, days, old):
                return old
            reopened = True
        kept = None if reopened else old
        try:
            flats = self._flat_positions(issued, kept)
            plan = plan_days(contract, position, days, issued, self.rules, flats, kept)
        except Waiting:
            # The invoice is known to be wrong, so a guess is better than waiting on.
            flats = self._flat_positions(self.on, kept)
            plan = plan_days(contract, position, days, self.on, self.rules, flats, kept, wait=False)
            reopened = True
        return replace(plan, reopened=reopened or plan.kind == Kind.ESTIMATE)

    def _flat_positions(self, on: date, kept: Plan | None) -> dict[int, Position]:
        """Each flat's position after the runs up to a day, and no further than `kept` saw it."""
        seen = kept.flats_billed_to if kept else {}
        return {
            key: position
            for key, history in self.flats.items()
            for plan, position in history
            if plan.issued <= on and plan.days.last <= seen.get(key, date.max)
        }


def _with_every_reading(contract: ContractData, plan: Plan) -> Plan:
    """The plan with all that has been read between its opening and closing readings."""
    meters = {counted.meter.key: counted.meter for counted in counted_meters(contract)}
    spans = []
    for span in plan.spans:
        read = Days(span.readings[0], span.readings[-1])
        days = (reading.day for reading in meters[span.meter].readings)
        spans.append(replace(span, readings=tuple(filter(read.covers, days))))
    return replace(plan, spans=tuple(spans))


def _lost_a_reading(contract: ContractData, plan: Plan) -> bool:
    """Whether a reading that the plan used has been withdrawn, or given another date."""
    meters = {counted.meter.key: counted for counted in counted_meters(contract)}
    for span in plan.spans:
        if counted := meters.get(span.meter):
            readable = Days(counted.days.first - DAY, counted.days.last)
            missing = set(span.readings) - {reading.day for reading in counted.meter.readings}
            if any(map(readable.covers, missing)):
                return True
    return False


def _estimate_stands(contract: ContractData, position: Position, days: Days, old: Plan) -> bool:
    """A reading that came late is no reason to plan again: the next invoice settles it."""
    faulty = (fault for meter in contract.meters for fault in meter.faulty_days)
    return (
        still_fits(contract, old)
        and not contract.leaves_meters_after(days.last)
        and not any(days.overlap(fault) for fault in faulty)
        and plan_provisional(Kind.ESTIMATE, contract, position, days, old.issued) == old
    )


def could_use(plan: Plan, day: date, rules: Rules) -> bool:
    """Whether a reading of this day, entered late, could change a reopened plan."""
    exact = plan.measured and not plan.unread_flats
    exact = exact and all(span.final or span.closing == plan.days.last for span in plan.spans)
    return (day - plan.days.last).days <= (0 if exact else rules.window_days)
