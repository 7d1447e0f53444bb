"""Pricing a plan: its lines, its working and the position after it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal

from billing.rating import measuring
from billing.rating.days import DAY, Days
from billing.rating.fees import fee_lines
from billing.rating.groups import groups_used, rates
from billing.rating.holds import Cause, Held
from billing.rating.homes import home_of
from billing.rating.inputs import ContractData, MeterRole
from billing.rating.lines import days_of, taken_back, volume_lines
from billing.rating.measuring import Flow, Measured
from billing.rating.periods import period_of
from billing.rating.results import Bill, GroupUsed, Item, Line, Plan, Position, Why, Working
from billing.rating.rounding import ZERO
from billing.rating.spreads import by_months, evenly, on_their_days, part, whole
from tariffs.book import PriceBook
from tariffs.criteria import Service


@dataclass(frozen=True)
class _Volumes:
    """One service's final and provisional volume on one invoice.

    `shortfall` is what it adds to the shortfall carried forward, or (negative) takes off it.
    """

    final: list[Flow]
    provisional: list[Flow]
    released: bool = False
    shortfall: Decimal = ZERO


def price(contract: ContractData, book: PriceBook, position: Position, plan: Plan) -> Bill:
    """Price a plan into a bill, with the position after it. Raises `Held` if it can't be priced."""
    facts, period = contract.facts_on(plan.days.last), period_of(contract, plan.days.last)
    measured = measuring.measure(contract, plan.spans, plan.issued) if facts.metered else []
    since = contract.same_basis_since(plan.days.last)
    open_lines = [line for line in position.open_lines if line.days.last >= since]
    reversals = open_lines if plan.measured else []
    why = Why.METERS if facts.metered else Why(facts.basis)

    lines: list[Line] = []
    groups: list[GroupUsed] = []
    provisional: list[Line] = []
    fee_days: dict[Service, tuple[Days, ...]] = {}
    released = False
    shortfalls: dict[Service, Decimal] = {}
    sewage: list[Flow] = []
    for service in Service:
        taken = [taken_back(line) for line in reversals if line.service == service]
        if service not in facts.billed_services:
            lines += taken
            continue
        volumes = _volumes(contract, plan, measured, service)
        volumes = _not_below_zero(contract, position, plan, measured, service, volumes, reversals)
        released |= volumes.released
        shortfalls[service] = volumes.shortfall
        if service == Service.SEWAGE:
            sewage = volumes.final
        charged = position.fee_days.get(service, ())
        # Fees can reach back to the period's first day that has not been paid for.
        unpaid = Days(period.served.first, plan.days.last).without(charged)[0].first
        priced = Days(min(unpaid, plan.days.first), plan.days.last)
        if flowing := volumes.final + volumes.provisional:
            reach = days_of(flowing)
            priced = Days(min(priced.first, reach.first), max(priced.last, reach.last))
        day_rates = rates(contract, book, service, priced, facts)
        guessed = volume_lines(
            volumes.provisional,
            day_rates,
            Item.PROVISIONAL,
            plan.provisional_why or Why.UNREAD_FLAT,
        )
        fees, paid_for = fee_lines(period, plan.days, charged, day_rates)
        lines += volume_lines(volumes.final, day_rates, Item.USAGE, why) + guessed + taken + fees
        provisional += guessed
        fee_days[service] = (*charged, *paid_for)
        groups += groups_used(day_rates)

    uses = tuple(one.use for one in measured)
    means = measuring.daily_means(uses) if lines else None
    after = Position(
        plan.days.last,
        position.closings | {span.meter: span.closing for span in plan.spans},
        (*([] if plan.measured else open_lines), *provisional),
        means or position.daily_means,
        fee_days if plan.days.last < period.served.last else {},
    )
    after = replace(
        after,
        sewage_billed=_sewage_after_garden(contract, position, after, sewage),
        shortfall={
            service: m3
            for service in Service
            if (m3 := position.shortfall.get(service, ZERO) + shortfalls.get(service, ZERO))
        },
    )
    working = Working(
        period.served,
        facts.basis,
        facts.monthly_m3,
        uses,
        tuple(groups),
        plan.unread_flats if facts.metered else (),
        released,
        no_volume_known=not plan.measured and not plan.provisional,
        shortfall_deducted={service: -m3 for service, m3 in shortfalls.items() if m3 < 0},
        home=home_of(contract, plan.days.last) or "",
    )
    return Bill(plan, facts.delivery, tuple(lines), working, after)


def _volumes(
    contract: ContractData, plan: Plan, measured: Sequence[Measured], service: Service
) -> _Volumes:
    facts = contract.facts_on(plan.days.last)
    if not plan.measured:
        return _Volumes([], [Flow(spread) for spread in plan.provisional.get(service, ())])
    if facts.metered:
        flats = [Flow(evenly(flat.volume, flat.days), -1) for flat in plan.unread_flats]
        if service == Service.SEWAGE:
            flats = [p for flow in flats for p in measuring.outside_sewage_meters(contract, flow)]
        return _Volumes(measuring.flows(contract, measured, service), flats)
    # Forecasts may have covered the period's first months; this invoice settles all of it.
    served = period_of(contract, plan.days.last).served
    if facts.basis == "declared":
        return _Volumes([Flow(on_their_days(contract.declared, served))], [])
    for piece in served.cut(other.valid_from for other in contract.facts):
        if contract.facts_on(piece.first).monthly_m3 is None:
            raise Held(Cause.NO_NORM, day=piece.first)
    return _Volumes([Flow(month) for month in by_months(contract, served)], [])


def _total(flows: Sequence[Flow]) -> Decimal:
    return sum((flow.sign * whole(flow.spread) for flow in flows), ZERO)


def _not_below_zero(
    contract: ContractData,
    position: Position,
    plan: Plan,
    measured: Sequence[Measured],
    service: Service,
    volumes: _Volumes,
    reversals: Sequence[Line],
) -> _Volumes:
    # A flat read late is deducted in full, but its earlier provisional deduction is returned.
    guessed_earlier = sum(
        (
            line.quantity
            for line in reversals
            if (line.service, line.item, line.why) == (service, Item.PROVISIONAL, Why.UNREAD_FLAT)
        ),
        ZERO,
    )
    flats = _total(volumes.provisional) - guessed_earlier
    total = _total(volumes.final) + flats
    if plan.measured and (carried := min(total, position.shortfall.get(service, ZERO))) > 0:
        deduction = Flow(evenly(carried, plan.days), -1)
        return _Volumes([*volumes.final, deduction], volumes.provisional, shortfall=-carried)
    if total >= 0 or (service == Service.SEWAGE and -total <= _garden_credit(position, measured)):
        return volumes
    if plan.days.last not in contract.released:
        raise Held(Cause.BELOW_ZERO, service=service, volume=total, days=plan.days)
    shortfall = -total if plan.days.last in contract.carried else ZERO
    return _Volumes([Flow(evenly(-flats, plan.days))], volumes.provisional, True, shortfall)


def _garden_credit(position: Position, measured: Sequence[Measured]) -> Decimal:
    """How far sewage may fall below zero because a garden meter is catching up."""
    gardens = [one.use for one in measured if one.use.role == MeterRole.GARDEN and one.use.volume]
    if not gardens:
        return ZERO
    since = Days(min(use.days.first for use in gardens), date.max)
    billed = sum((part(evenly(m3, days), since) for days, m3 in position.sewage_billed), ZERO)
    return min(billed, sum((use.volume for use in gardens), ZERO))


def _sewage_after_garden(
    contract: ContractData, before: Position, after: Position, sewage: Sequence[Flow]
) -> tuple[tuple[Days, Decimal], ...]:
    """The sewage billed for days that a garden meter has yet to catch up on."""
    unbilled_from = [
        day
        for meter in contract.meters
        if meter.role == MeterRole.GARDEN
        and meter.days.covers(day := after.closings.get(meter.key, meter.first_day - DAY) + DAY)
    ]
    if not unbilled_from:
        return ()
    billed = list(before.sewage_billed)
    for days in days_of(sewage).cut(unbilled_from) if sewage else []:
        billed.append((days, sum((flow.sign * part(flow.spread, days) for flow in sewage), ZERO)))
    return tuple((days, m3) for days, m3 in billed if days.last >= min(unbilled_from))
