"""Choosing the reading on which each meter's bill closes."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta

from billing.rating.days import DAY, Days
from billing.rating.holds import Cause, Held, Waiting
from billing.rating.inputs import ContractData, MeterData, MeterRole, Rules
from billing.rating.results import Position, Span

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
    contract: ContractData, position: Position, end: date, on: date, rules: Rules
) -> Closings:
    """Choose each meter's closing reading for the period ending on `end`, in a run dated `on`."""
    spans, unread = [], []
    start = contract.same_basis_since(end)
    for counted in counted_meters(contract):
        meter = counted.meter
        earliest = max(start, counted.days.first) - DAY
        opening = max(earliest, position.closings.get(meter.key, earliest))
        if counted.days.first > end or opening >= counted.days.last:
            continue
        seen_by = min(on, contract.days.last, counted.days.last)
        read = [reading.day for reading in meter.readings if reading.day <= seen_by]
        if opening not in read and not (read and read[0] < opening and _faulty(meter, opening)):
            raise Held(Cause.NO_OPENING_READING, meter=meter.number, day=opening)
        closing = _closing_day(counted, read, opening, end, end == contract.last_day, on, rules)
        if closing is None:
            unread.append((counted, Days(opening + DAY, min(end, counted.days.last))))
        else:
            since = max(day for day in read if day <= opening)
            used = tuple(day for day in read if since <= day <= closing)
            spans.append(Span(meter.key, opening, closing, used))
    if unread and (on - end).days <= rules.window_days:
        raise Waiting
    return Closings(tuple(spans), tuple(unread))


def _faulty(meter: MeterData, day: date) -> bool:
    return any(days.covers(day) for days in meter.faulty_days)


def _closing_day(
    counted: Counted,
    read: list[date],
    opening: date,
    end: date,
    last_period: bool,
    on: date,
    rules: Rules,
) -> date | None:
    meter, window = counted.meter, timedelta(days=rules.window_days)
    last = min(end, counted.days.last)
    # Faulty days need no reading: their use doesn't come from the dial.
    known_to_last = last in read or (
        read[-1] < last and not Days(read[-1] + DAY, last).without(meter.faulty_days)
    )
    if last_period or counted.days.last <= end or (meter.removed and meter.removed <= end):
        if known_to_last:
            return last
        if last_period:
            raise Held(Cause.NO_LAST_READING, meter=meter.number, day=last)
    candidates = [opening, *(day for day in read if day > opening)]
    if near := [day for day in candidates if abs(day - end) <= window]:
        return min(near, key=lambda day: (abs(day - end), day))
    if known_to_last:
        return last
    latest = max((day for day in candidates if day < end), default=opening)
    if meter.role == MeterRole.GARDEN:
        return latest
    waited = on > end + window
    return latest if waited and (latest - opening).days >= SHORTEST_EARLY_SPAN else None
