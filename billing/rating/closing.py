"""Choosing the reading on which each meter's bill closes."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta

from billing.rating.days import DAY, Days
from billing.rating.holds import Cause, Held, Waiting
from billing.rating.inputs import ContractData, MeterData, MeterRole, Rules
from billing.rating.results import Plan, Position, Span

# A reading before the window closes a period only if it is this long after the last billed one.
SHORTEST_EARLY_SPAN = 20


@dataclass(frozen=True)
class Counted:
    """A meter that counts towards a contract: its own, or a `flat` meter of one of its flats."""

    meter: MeterData
    owner: ContractData
    deducted: bool

    @property
    def days(self) -> Days:
        return Days(
            max(self.meter.first_day, self.owner.first_day),
            min(self.meter.days.last, self.owner.days.last),
        )


@dataclass(frozen=True)
class Closings:
    """The spans billed from read meters, and the `unread` meters with their unbilled days."""

    spans: tuple[Span, ...]
    unread: tuple[tuple[Counted, Days], ...]


def counted_meters(contract: ContractData) -> Iterator[Counted]:
    for meter in contract.meters:
        yield Counted(meter, contract, deducted=False)
    for flat in contract.flats:
        for meter in flat.meters:
            if meter.role == MeterRole.FLAT:
                yield Counted(meter, flat, deducted=True)


def close_meters(
    contract: ContractData,
    position: Position,
    end: date,
    on: date,
    rules: Rules,
    kept: Plan | None = None,
    wait: bool = True,
) -> Closings:
    """Choose each meter's closing reading for the period ending on `end`, in a run dated `on`.

    Readings entered since the plan `kept` was made don't displace those that it used.
    """
    spans, unread = [], []
    start, window = contract.same_basis_since(end), timedelta(days=rules.window_days)
    waited = not wait or on > end + window
    old_spans = {span.meter: span for span in kept.spans} if kept else {}
    settling = end == contract.last_day or contract.leaves_meters_after(end)
    old_unread = {flat.meter for flat in kept.unread_flats} if kept and not settling else set()
    for counted in counted_meters(contract):
        meter, old = counted.meter, old_spans.get(counted.meter.key)
        earliest = max(start, counted.days.first) - DAY
        opening = max(earliest, position.closings.get(meter.key, earliest))
        if counted.days.first > end or opening >= counted.days.last:
            continue
        seen_by = min(on, contract.days.last, counted.days.last)
        read = [reading.day for reading in meter.readings if reading.day <= seen_by]
        if opening not in read and not (read and read[0] < opening and _faulty(meter, opening)):
            raise Held(Cause.NO_OPENING_READING, meter=meter.number, day=opening)
        closing = final = _final_day(counted, read, end, end == contract.last_day)
        if not final and old and not old.final and opening <= old.closing <= seen_by:
            closing = old.closing if _known_on(meter, read, old.closing) else None
        if not closing and not (counted.deducted and not old and meter.number in old_unread):
            closing = _closing_day(counted, read, opening, end, window, waited)
        if closing:
            used = _readings_used(read, opening, closing, old)
            spans.append(Span(meter.key, opening, closing, used, bool(final)))
        else:
            unread.append((counted, Days(opening + DAY, min(end, counted.days.last))))
    if unread and not waited:
        raise Waiting
    return Closings(tuple(spans), tuple(unread))


def _faulty(meter: MeterData, day: date) -> bool:
    return any(days.covers(day) for days in meter.faulty_days)


def _known_on(meter: MeterData, read: list[date], day: date) -> bool:
    """Whether use is known up to a day. Faulty days need no reading: theirs is not the dial's."""
    latest = max((one for one in read if one <= day), default=None)
    if latest is None or latest == day:
        return latest == day
    return not Days(latest + DAY, day).without(meter.faulty_days)


def _final_day(counted: Counted, read: list[date], end: date, last_period: bool) -> date | None:
    """The day on which a meter must close because it, or its contract, has ended."""
    meter, last = counted.meter, min(end, counted.days.last)
    if last_period or counted.days.last <= end or (meter.removed and meter.removed <= end):
        if _known_on(meter, read, last):
            return last
        if last_period:
            raise Held(Cause.NO_LAST_READING, meter=meter.number, day=last)
    return None


def _closing_day(
    counted: Counted, read: list[date], opening: date, end: date, window: timedelta, waited: bool
) -> date | None:
    meter, last = counted.meter, min(end, counted.days.last)
    candidates = [opening, *(day for day in read if day > opening)]
    if near := [day for day in candidates if abs(day - end) <= window]:
        return min(near, key=lambda day: (abs(day - end), day))
    if _known_on(meter, read, last):
        return last
    latest = max((day for day in candidates if day < end), default=opening)
    if meter.role == MeterRole.GARDEN:
        return latest
    return latest if waited and (latest - opening).days >= SHORTEST_EARLY_SPAN else None


def _readings_used(
    read: list[date], opening: date, closing: date, old: Span | None
) -> tuple[date, ...]:
    first, last = (max(day for day in read if day <= end) for end in (opening, closing))
    between = (day for day in read if first < day < last)
    if old:
        between = (d for d in between if d in old.readings or not old.opening < d < old.closing)
    return tuple(sorted({first, *between, last}))
