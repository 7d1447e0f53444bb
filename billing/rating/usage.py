"""A contract's use on any days, for charts, alerts and surcharges rather than for invoices."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from billing.rating import measuring
from billing.rating.closing import counted_meters
from billing.rating.days import DAY, Days
from billing.rating.inputs import ContractData, MeterRole
from billing.rating.measuring import Flow
from billing.rating.results import Span
from billing.rating.rounding import ZERO
from billing.rating.spreads import by_months, evenly, part
from tariffs.criteria import Service


@dataclass(frozen=True)
class Use:
    """The `volume` used on `known_days` of the `days`; the rest are unread or not served."""

    days: Days
    volume: Decimal
    known_days: int

    @property
    def complete(self) -> bool:
        return self.known_days == self.days.length


def use_on(
    contract: ContractData, service: Service, ranges: Sequence[Days], seen_by: date
) -> list[Use]:
    """The use in each range, by the readings dated `seen_by` or earlier. Raises `Held`."""
    asked = Days(min(r.first for r in ranges), min(seen_by, max(r.last for r in ranges)))
    served = asked.overlap(contract.days)
    spans = _spans(contract, asked, seen_by)
    metered = measuring.flows(contract, measuring.measure(contract, spans, seen_by), service)
    known: list[tuple[Days, list[Flow]]] = []
    for piece in served.cut(facts.valid_from for facts in contract.facts) if served else []:
        facts = contract.facts_on(piece.first)
        if facts.metered:
            known += [(days, metered) for days in _read_days(contract, spans, piece)]
        elif facts.basis == "norm":
            known.append((piece, [Flow(month) for month in by_months(contract, piece)]))
        else:
            declared = [Flow(evenly(m3, Days(day, day))) for day, m3 in contract.declared.items()]
            known.append((piece, declared))
    uses = []
    for days in ranges:
        pieces = [(common, flows) for piece, flows in known if (common := piece.overlap(days))]
        parts = (flow.sign * part(flow.spread, piece) for piece, flows in pieces for flow in flows)
        uses.append(Use(days, sum(parts, ZERO), sum(piece.length for piece, _flows in pieces)))
    return uses


def _spans(contract: ContractData, asked: Days, seen_by: date) -> list[Span]:
    """Each meter's span from its last reading before the days to its first one after them."""
    spans = []
    for counted in counted_meters(contract):
        meter = counted.meter
        read = [reading.day for reading in meter.readings if reading.day <= seen_by]
        if not read:
            continue
        end = meter.gap.last if meter.gap and meter.removed in read else read[-1]
        opening = max((day for day in read if day < asked.first), default=read[0])
        closing = min((day for day in read if day >= asked.last), default=end)
        if opening < closing:
            used = tuple(day for day in read if opening <= day <= closing)
            spans.append(Span(meter.key, opening, closing, used))
    return spans


def _read_days(contract: ContractData, spans: Sequence[Span], days: Days) -> list[Days]:
    """The days on which the contract has a meter, and all but its garden meters are read."""
    read = {span.meter: Days(span.opening + DAY, span.closing) for span in spans}
    meters = [c for c in counted_meters(contract) if c.meter.role != MeterRole.GARDEN]
    unknown = days.without(counted.days for counted in meters if not counted.deducted)
    for counted in meters:
        if fitted := counted.days.overlap(days):
            key = counted.meter.key
            unknown += fitted.without([read[key]] if key in read else [])
    return days.without(unknown)
