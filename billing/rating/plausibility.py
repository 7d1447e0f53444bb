"""Implausible use: so far above the usual that a person must look before it is billed."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from billing.rating import measuring
from billing.rating.days import DAY, Days, add_months
from billing.rating.holds import Held
from billing.rating.inputs import ContractData, MeterData, Reading, Rules
from billing.rating.periods import period_of
from billing.rating.results import Bill, MeterUse, Plan
from billing.rating.rounding import round_volume
from billing.rating.slips import Guess, likely_slip
from billing.rating.supply import SUPPLY, Step, Supply

# A usual use counts only if it is known for this many days.
FEWEST_DAYS_KNOWN = 25
HOUSEHOLD_M3_A_DAY = Fraction(7, 10)


class Mark(NamedTuple):
    """A reading by its value, so that what is said of it lapses when the value changes."""

    key: int
    day: date
    value: Decimal

    @classmethod
    def of(cls, meter: MeterData, reading: Reading) -> "Mark":
        return cls(meter.key, reading.day, reading.value)


class Used(NamedTuple):
    days: Days
    volume: Fraction

    @property
    def daily(self) -> Fraction:
        return self.volume / self.days.length


@dataclass(frozen=True)
class Excess:
    """An implausible `volume`, beside the `usual` one for as many days.

    `suspect` is the reading of `meter` that brought most of it. Confirming `marks` clears it.
    """

    days: Days
    volume: Decimal
    usual: Decimal
    meter: str
    suspect: Mark
    marks: tuple[Mark, ...]
    guess: Guess | None = None


def too_high(used: Used, usual: Fraction, rules: Rules) -> bool:
    expected = usual * used.days.length
    return (
        used.volume > Fraction(rules.implausible_times) * expected
        and used.volume - expected >= rules.implausible_m3
    )


def own_use(uses: Iterable[MeterUse]) -> Used | None:
    """What an invoice measures on the contract's own supply meters, if anything."""
    return _together(Used(use.days, Fraction(use.volume)) for use in _own(uses))


def usual_daily(supply: Supply, days: Days, last_invoice: Used | None) -> Fraction | None:
    """The daily use that `days` are set against, or None if the contract is not judged."""
    eve = days.first - DAY
    year_earlier = Days(add_months(days.first, -12), min(add_months(days.last, -12), eve))
    means = [_mean(supply, year_earlier), _mean(supply, Days(year_earlier.first, eve))]
    if last_invoice and last_invoice.days.length >= FEWEST_DAYS_KNOWN:
        means.append(last_invoice.daily)
    if known := [mean for mean in means if mean is not None]:
        return max(known)
    facts = supply.contract.facts_on(days.last)
    house = (facts.kind, facts.building) == ("household", "single") and not supply.contract.flats
    return HOUSEHOLD_M3_A_DAY if house else None


def judge_bill(
    contract: ContractData,
    earlier: Sequence[Plan],
    bill: Bill,
    rules: Rules,
    confirmed: Collection[Mark] = (),
) -> Excess | None:
    """What is implausible in a bill. `contract` needs all its readings.

    A confirmed reading vouches for its meter's use up to it. What follows is judged on its own.
    """
    used = own_use(bill.working.meters)
    if used is None or used.volume < rules.implausible_m3:
        return None
    supply = Supply(contract)
    usual = usual_daily(supply, used.days, _last_measured(supply, earlier))
    if usual is None or not too_high(used, usual, rules):
        return None
    parts = sorted(_unconfirmed(supply, bill, confirmed), key=lambda part: -part[1].volume)
    marks = []
    for index, (use, _part) in enumerate(parts):
        rest = _together(part for _use, part in parts[index:])
        if not (rest and too_high(rest, usual, rules)):
            break
        marks.append(Mark(use.key, use.closing.day, use.closing.value))
    if not marks:
        return None
    use, part = parts[0]
    steps = [step for step in supply.steps_on(part.days) if step.meter.key == use.key]
    worst = max(steps, key=lambda s: s.volume_on(part.days) - usual * s.days.length, default=None)
    return _excess(used, usual, use.number, worst, tuple(marks), rules)


def judge_step(
    supply: Supply, step: Step, rules: Rules, confirmed: Collection[Mark] = ()
) -> Excess | None:
    """What is implausible in a reading before any bill is planned: in the use since the reading
    before, or else in its period's so far, if this reading is the one that tips it."""
    mark, contract = Mark.of(step.meter, step.after), supply.contract
    if mark in confirmed or step.after.day < contract.first_day:
        return None
    opening = _opening(supply, step.after.day, rules)
    vouched = (one.day for one in confirmed if one.day < mark.day and _stands(supply, one))
    since = min(max([opening, *vouched]), step.before.day)
    so_far = Days(since + DAY, mark.day)
    if sum(one.volume for one in supply.steps_on(so_far)) < rules.implausible_m3:
        return None
    for days in dict.fromkeys([step.days, so_far]):
        used = Used(days, supply.volume(days))
        if used.volume < rules.implausible_m3 or not contract.facts_on(mark.day).metered:
            continue
        last = _known_use(supply, Days(_opening(supply, opening, rules) + DAY, opening))
        if last and not too_high(used, last.daily, rules):
            continue
        usual = usual_daily(supply, days, last)
        if usual is None or not too_high(used, usual, rules) or not _leads(supply, step):
            continue
        until_then = Days(days.first, step.before.day)
        if days != step.days and too_high(
            Used(until_then, supply.volume(until_then)), usual, rules
        ):
            continue
        return _excess(used, usual, step.meter.number, step, (mark,), rules)
    return None


def _own(uses: Iterable[MeterUse]) -> list[MeterUse]:
    return [use for use in uses if use.role in SUPPLY and not use.flat and use.days.length > 0]


def _together(parts: Iterable[Used]) -> Used | None:
    some = list(parts)
    if not some:
        return None
    days = Days(min(part.days.first for part in some), max(part.days.last for part in some))
    return Used(days, sum((part.volume for part in some), Fraction(0)))


def _mean(supply: Supply, days: Days) -> Fraction | None:
    known = supply.known_days(days) if days.length >= FEWEST_DAYS_KNOWN else []
    length = sum(piece.length for piece in known)
    return (
        sum(map(supply.volume, known), Fraction(0)) / length
        if length >= FEWEST_DAYS_KNOWN
        else None
    )


def _known_use(supply: Supply, days: Days) -> Used | None:
    mean = _mean(supply, days)
    return None if mean is None else Used(days, mean * days.length)


def _last_measured(supply: Supply, earlier: Sequence[Plan]) -> Used | None:
    plan = next((plan for plan in reversed(earlier) if plan.measured), None)
    if plan is None:
        return None
    keys = {meter.key for meter in supply.meters}
    spans = [span for span in plan.spans if span.meter in keys]
    try:
        return own_use(one.use for one in measuring.measure(supply.contract, spans, plan.issued))
    except Held:
        # One of its readings has been withdrawn since.
        return None


def _unconfirmed(
    supply: Supply, bill: Bill, confirmed: Collection[Mark]
) -> Iterator[tuple[MeterUse, Used]]:
    """Each own meter's use after its last confirmed reading."""
    for use in _own(bill.working.meters):
        if Mark(use.key, use.closing.day, use.closing.value) in confirmed:
            continue
        steps = [step for step in supply.steps_on(use.days) if step.meter.key == use.key]
        vouched = [s.after.day for s in steps if Mark.of(s.meter, s.after) in confirmed]
        if not vouched:
            yield use, Used(use.days, Fraction(use.volume))
        elif (rest := Days(vouched[-1] + DAY, use.days.last)).length > 0:
            yield use, Used(rest, sum((step.volume_on(rest) for step in steps), Fraction(0)))


def _stands(supply: Supply, mark: Mark) -> bool:
    return any(Mark.of(step.meter, step.after) == mark for step in supply.steps)


def _opening(supply: Supply, day: date, rules: Rules) -> date:
    """The day of the reading that should open the bill which a reading of `day` falls on."""
    contract, window = supply.contract, timedelta(days=rules.window_days)
    eve = period_of(contract, max(day - window, contract.first_day)).served.first - DAY
    read = [r.day for meter in supply.meters for r in meter.readings if r.day < day]
    near = [one for one in read if one <= eve + window]
    return min(near, key=lambda one: (abs(one - eve), one), default=min(read, default=day))


def _leads(supply: Supply, step: Step) -> bool:
    """Whether no other meter passed more on a step's days, so that the doubt is about this one."""
    own = step.volume_on(step.days)
    return own > 0 and all(one.volume_on(step.days) <= own for one in supply.steps_on(step.days))


def _excess(
    used: Used,
    usual: Fraction,
    meter: str,
    step: Step | None,
    marks: tuple[Mark, ...],
    rules: Rules,
) -> Excess:
    guess = None
    if step:
        expected = round_volume(usual * step.days.length)
        most = expected * rules.implausible_times or rules.implausible_m3
        guess = likely_slip(step, expected, most)
    return Excess(
        used.days,
        round_volume(used.volume),
        round_volume(usual * used.days.length),
        meter,
        Mark.of(step.meter, step.after) if step else marks[0],
        marks,
        guess,
    )
