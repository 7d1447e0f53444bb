"""Pricing surcharges for sewage over its limits: by load, by dearest indicator or by bands."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from fractions import Fraction
from itertools import groupby

from billing.rating.days import DAY, Days, add_months
from billing.rating.excesses import (
    Effluent,
    Excess,
    Finding,
    Method,
    Scheme,
    SurchargeRate,
    excesses,
    findings,
)
from billing.rating.groups import rate_on
from billing.rating.holds import Waiting
from billing.rating.inputs import ContractData
from billing.rating.results import (
    Bill,
    ExcessCharged,
    Item,
    Kind,
    Line,
    Plan,
    Position,
    Why,
    Working,
)
from billing.rating.rounding import ZERO, round_volume
from billing.rating.usage import use_on
from tariffs.book import PriceBook
from tariffs.criteria import Service

MONTHS_FOR_THE_MEAN = 3
BAND_NAMES = ("I", "II", "III", "IV", "V", "VI", "VII", "VIII")


@dataclass(frozen=True)
class _Piece:
    """Days under one set of rates, with the running total of sewage before and after them."""

    days: Days
    scheme: Scheme
    period: int
    before: Decimal
    after: Decimal
    daily_m3: Decimal | None

    def amount(self, rate: SurchargeRate) -> Decimal:
        return rate.amounts[min(self.period, len(rate.amounts) - 1)]


def surcharges_due(
    contract: ContractData, book: PriceBook, effluent: Effluent, charged: Sequence[Days], on: date
) -> list[Bill]:
    """The surcharge bills for a run dated `on`. Days whose volume is unread are left for later."""
    bills = []
    for excess in excesses(contract.days, book, effluent, on):
        for days in _due_days(excess, charged, on) if excess.chargeable else ():
            try:
                bills.append(price_surcharge(contract, book, effluent, days, on, on))
            except Waiting:
                break
    return [bill for bill in bills if bill.lines]


def _due_days(excess: Excess, charged: Sequence[Days], on: date) -> Iterator[Days]:
    if excess.days.last < on:
        yield from excess.days.without(charged)
        return
    ended = excess.days.overlap(Days(date.min, on.replace(day=1) - DAY))
    for free in ended.without(charged) if ended else ():
        months = (free.last.year - free.first.year + 1) * 12
        yield from free.cut(add_months(free.first.replace(day=1), n) for n in range(months))


def price_surcharge(
    contract: ContractData,
    book: PriceBook,
    effluent: Effluent,
    days: Days,
    read_by: date,
    sampled_by: date,
) -> Bill:
    """The surcharge for some days. Raises `Waiting` if readings don't yet give their volume."""
    charges: list[ExcessCharged] = []
    for excess in excesses(contract.days, book, effluent, sampled_by):
        if excess.chargeable and (common := excess.days.overlap(days)):
            pieces = _pieces(contract, book, effluent, excess, common, read_by)
            for scheme, under_it in groupby(pieces, key=lambda piece: piece.scheme):
                charges += _charges(effluent, scheme, excess, list(under_it))
    lines = tuple(_line(contract, book, charge) for charge in charges)
    delivery = contract.facts_on(days.last).delivery
    working = Working(days, excesses=tuple(charges))
    return Bill(Plan(Kind.SURCHARGE, days, read_by), delivery, lines, working, Position())


def _pieces(
    contract: ContractData,
    book: PriceBook,
    effluent: Effluent,
    excess: Excess,
    days: Days,
    read_by: date,
) -> Iterator[_Piece]:
    rate_starts = [day for scheme in effluent.schemes.values() for day in scheme.rate_starts]
    for piece in days.cut([*book.change_days, *rate_starts]):
        tariff = book.in_force(Service.SEWAGE, piece.first)
        scheme = effluent.scheme_on(book, piece.first)
        if tariff is None or scheme is None:
            continue
        so_far = [Days(days.first, piece.first - DAY), Days(days.first, piece.last)]
        mean = _daily_mean(contract, excess, read_by) if scheme.method == Method.LOAD else None
        if mean is None:
            before, after = (_sewage(contract, some, read_by) for some in so_far)
        else:
            before, after = (round_volume(mean * some.length) for some in so_far)
        period = max(bisect_right(scheme.period_starts(tariff), piece.first) - 1, 0)
        daily = None if mean is None else round_volume(mean)
        yield _Piece(piece, scheme, period, before, after, daily)


def _daily_mean(contract: ContractData, excess: Excess, read_by: date) -> Fraction | None:
    """Mean daily sewage in the months before the sample, or None on the contract's first day."""
    day = excess.sample.day
    before = Days(add_months(day, -MONTHS_FOR_THE_MEAN), day - DAY).overlap(contract.days)
    return Fraction(_sewage(contract, before, read_by)) / before.length if before else None


def _sewage(contract: ContractData, days: Days, read_by: date) -> Decimal:
    if not days.length:
        return ZERO
    [use] = use_on(contract, Service.SEWAGE, [days], read_by)
    # Days before the first meter was fitted will never be read.
    fitted = min((meter.first_day for meter in contract.meters), default=days.first)
    if use.known_days < Days(max(fitted, days.first), days.last).length:
        raise Waiting
    return max(use.volume, ZERO)


def _charges(
    effluent: Effluent, scheme: Scheme, excess: Excess, pieces: Sequence[_Piece]
) -> list[ExcessCharged]:
    options = [
        charges
        for finding in findings(effluent, scheme, excess.sample)
        if finding.excess and (charges := _charges_for(effluent, excess, finding, pieces))
    ]
    if not options or scheme.method == Method.LOAD:
        return [charge for charges in options for charge in charges]
    if scheme.method == Method.BANDS:
        return max(options, key=lambda charges: BAND_NAMES.index(charges[0].band))
    return max(options, key=lambda charges: sum(charge.net for charge in charges))


def _rate(scheme: Scheme, finding: Finding) -> tuple[SurchargeRate | None, str]:
    """The rate that a finding reaches, and its band's name if the scheme has bands."""
    if scheme.method == Method.BANDS:
        tops, last = finding.limit.band_tops, len(scheme.band_rates) - 1
        too_high = finding.broken == finding.limit.upper
        band = next((i for i, top in enumerate(tops) if too_high and finding.value <= top), last)
        return scheme.band_rates[band], BAND_NAMES[band]
    reached = [
        rate
        for rate in scheme.rates.get(finding.indicator, ())
        if rate.step is None
        or finding.excess > rate.step
        or (rate.inclusive and finding.excess == rate.step)
    ]
    return max(reached, key=lambda rate: rate.step or ZERO, default=None), ""


def _charges_for(
    effluent: Effluent, excess: Excess, finding: Finding, pieces: Sequence[_Piece]
) -> list[ExcessCharged]:
    scheme = pieces[0].scheme
    rate, band = _rate(scheme, finding)
    if rate is None or finding.broken is None:
        return []
    name, unit = effluent.indicators[finding.indicator]
    charges = []
    for amount, neighbours in groupby(pieces, key=lambda piece: piece.amount(rate)):
        first, *rest = neighbours
        last = rest[-1] if rest else first
        charge = ExcessCharged(
            excess.sample.day,
            name,
            unit,
            finding.value,
            finding.broken,
            Days(first.days.first, last.days.last),
            last.after - first.before,
            amount,
            scheme.method,
            daily_m3=first.daily_m3,
            band=band,
        )
        if not band and rate.step is None:
            # mg/l is g/m³. The running total is rounded, so the parts add up.
            before, after = (
                round_volume(Fraction(finding.excess * m3) / 1000)
                for m3 in (first.before, last.after)
            )
            charge = replace(charge, load_kg=after - before)
        charges += [charge] if charge.quantity and amount else []
    return charges


def _line(contract: ContractData, book: PriceBook, charge: ExcessCharged) -> Line:
    rate = rate_on(contract, book, Service.SEWAGE, charge.days.last)
    band = f", przedział {charge.band}" if charge.band else ""
    return Line(
        Service.SEWAGE,
        Item.SURCHARGE,
        rate.group.code,
        charge.days,
        charge.quantity,
        charge.rate,
        charge.net,
        Why.SAMPLE,
        rate.tariff.id,
        f"Opłata za przekroczenie: {charge.indicator}{band}",
        "m³" if charge.load_kg is None else "kg",
    )
