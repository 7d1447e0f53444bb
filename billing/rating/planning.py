"""Deciding what a contract's next invoice covers."""

from collections.abc import Mapping
from datetime import date
from fractions import Fraction

from billing.rating.closing import Counted, close_meters
from billing.rating.days import DAY, Days
from billing.rating.holds import Cause, Held
from billing.rating.inputs import ContractData, MeterRole, Rules
from billing.rating.periods import period_of
from billing.rating.results import Kind, Plan, Position, UnreadFlat, Why
from billing.rating.rounding import ZERO, round_volume
from billing.rating.spreads import by_months, evenly, whole
from tariffs.criteria import Service


def first_unbilled(contract: ContractData, position: Position) -> date:
    return position.billed_to + DAY if position.billed_to else contract.first_day


def next_days(contract: ContractData, position: Position, on: date) -> Days | None:
    """The days that a run dated `on` should bill next, if any have ended."""
    first = first_unbilled(contract, position)
    if first >= on or first > contract.days.last:
        return None
    period = period_of(contract, first)
    if period.served.last < on:
        return Days(first, period.served.last)
    month = period.month_of(first)
    if contract.facts_on(first).forecast and month.last < on:
        return Days(first, month.last)
    return None


def plan_days(
    contract: ContractData,
    position: Position,
    days: Days,
    on: date,
    rules: Rules,
    flat_positions: Mapping[int, Position],
    kept: Plan | None = None,
    wait: bool = True,
) -> Plan:
    """Plan the invoice for days given by `next_days`. Raises `Waiting` or `Held`.

    A correction passes the plan whose reading dates are to be `kept` where they still fit.
    """
    facts = contract.facts_on(days.last)
    if days.last < period_of(contract, days.last).served.last:
        return plan_provisional(Kind.FORECAST, contract, position, days, on)
    kind = Kind.SETTLEMENT if facts.forecast else Kind.PERIODIC
    if not facts.metered:
        return Plan(kind, days, on)
    _require_a_meter(contract, days)
    closings = close_meters(contract, position, days.last, on, rules, kept, wait)
    if closings.unread and contract.leaves_meters_after(days.last):
        # No later reading would ever settle what was guessed now.
        meter = closings.unread[0][0].meter
        raise Held(Cause.NO_LAST_READING, meter=meter.number, day=days.last)
    if any(not counted.deducted for counted, _days in closings.unread):
        return plan_provisional(Kind.ESTIMATE, contract, position, days, on)
    unread = tuple(_unread_flat(*flat, flat_positions) for flat in closings.unread)
    billed_to = {
        key: flat_positions.get(key, Position()).billed_to or date.min
        for key in (counted.owner.key for counted, _days in closings.unread)
    }
    return Plan(
        kind, days, on, True, closings.spans, unread_flats=unread, flats_billed_to=billed_to
    )


def _require_a_meter(contract: ContractData, days: Days) -> None:
    roles = {MeterRole.MAIN, MeterRole.FLAT}
    if contract.facts_on(days.last).services == "sewage":
        roles |= {MeterRole.OWN_SOURCE, MeterRole.SEWAGE}
    meters = [meter.days for meter in contract.meters if meter.role in roles]
    # A contract may be signed some days before its first meter is fitted.
    fitted = min((meter.first for meter in meters), default=date.max)
    since = max(days.first, fitted) if fitted <= days.last else days.first
    if unmetered := Days(since, days.last).without(meters):
        raise Held(Cause.NO_METER, days=unmetered[0])


def plan_provisional(
    kind: Kind, contract: ContractData, position: Position, days: Days, on: date
) -> Plan:
    # Both services are planned, so that a correction can add one that had been left out.
    facts = contract.facts_on(days.last)
    if facts.metered and position.daily_means:
        volumes = {
            service: (evenly(round_volume(mean * days.length), days),)
            for service, mean in position.daily_means.items()
        }
        return Plan(kind, days, on, True, provisional=dict(volumes), provisional_why=Why.DAILY_MEAN)
    if facts.monthly_m3 is None:
        return Plan(kind, days, on, facts.metered)
    months = dict.fromkeys(Service, by_months(contract, days))
    return Plan(
        kind, days, on, facts.metered, provisional=months, provisional_why=Why.AGREED_VOLUME
    )


def _unread_flat(counted: Counted, days: Days, positions: Mapping[int, Position]) -> UnreadFlat:
    flat = counted.owner
    means = positions.get(flat.key, Position()).daily_means
    if means:
        volume = means[Service.WATER] * days.length
    else:
        volume = Fraction(sum(map(whole, by_months(flat, days)), ZERO))
    # The mean is the whole flat's, and each of its meters stands for an equal share of it.
    sharing = [m for m in flat.meters if m.role == MeterRole.FLAT and m.days.covers(days.last)]
    return UnreadFlat(counted.meter.number, days, round_volume(volume / len(sharing)))
