"""What a contract would be billed. Every amount comes from `bill_due` on changed inputs."""

from dataclasses import dataclass, replace
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction
from typing import Any

from billing.contracts.models import Contract
from billing.contracts.parties import current_utility
from billing.invoicing.stretches import latest_stretches
from billing.metering.high_use import YEAR, Dial, History
from billing.metering.loading import load_contract
from billing.metering.models import Reading
from billing.rating import inputs
from billing.rating.days import DAY, Days, add_months
from billing.rating.engine import bill_due
from billing.rating.inputs import ContractData, MeterData, MeterRole, Rules
from billing.rating.periods import period_of
from billing.rating.results import Bill, Position
from billing.rating.rounding import ZERO, gross_of, round_volume
from tariffs.book import PriceBook
from tariffs.queries import price_books, vat_percent

# An unread meter is assumed to go on at its mean daily use over at least this long.
RECENT = timedelta(days=14)


@dataclass(frozen=True)
class Setting:
    """A contract with the price book and VAT rate that price it today."""

    data: ContractData
    book: PriceBook
    vat_percent: Decimal
    today: date

    @classmethod
    def of(cls, contract: Contract, today: date) -> "Setting":
        book = price_books(contract.area_id)[contract.area_id]
        return cls(load_contract(contract), book, vat_percent(today) or ZERO, today)


def _daily_m3(meter: MeterData, span: timedelta, *, from_a_reading: bool = False) -> Decimal | None:
    """A meter's m³ a day over its last `span`, or over as much of it as was read."""
    if len(meter.readings) < 2:
        return None
    last = meter.readings[-1].day
    since = last - span
    if from_a_reading:
        since = max((r.day for r in meter.readings if r.day <= since), default=since)
    days = Days(max(since, meter.readings[0].day) + DAY, last)
    return History([Dial(meter.readings, meter.digits)], last).daily(days)


@dataclass(frozen=True)
class Preview:
    """The bills up to `last_day`. Unless `exact`, they assume the latest daily use until then."""

    bills: tuple[Bill, ...]
    last_day: date
    exact: bool
    vat_percent: Decimal

    @property
    def gross(self) -> Decimal:
        return sum((gross_of(bill.net, self.vat_percent) for bill in self.bills), ZERO)


def preview(contract: Contract, reading: Reading, today: date) -> Preview | None:
    """What is still to be billed in the period of a reading, even one that waits for staff.

    None if the reading is already billed, or if billing would have to wait or be held.
    """
    if contract.priced_to and reading.day <= contract.priced_to:
        return None
    setting, rules = Setting.of(contract, today), current_utility().rules
    meters = tuple(_with_reading(reading, meter) for meter in setting.data.meters)
    setting = replace(setting, data=replace(setting.data, meters=meters))
    return _bills_through(setting, rules, reading.day - timedelta(rules.window_days), reading.day)


def bills_ahead(setting: Setting, day: date) -> Preview | None:
    """What is still to be billed up to the end of a day's period, or of the first unbilled one."""
    return _bills_through(setting, current_utility().rules, day, setting.today)


def _bills_through(setting: Setting, rules: Rules, day: date, earliest: date) -> Preview | None:
    """The bills of a run made once that day's period has ended, and not before `earliest`."""
    data, window = setting.data, timedelta(days=rules.window_days)
    position, positions = _positions(data)
    unbilled = position.billed_to + DAY if position.billed_to else data.first_day
    end = period_of(data, max(unbilled, day)).served.last
    # A contract's last period closes only on a reading of its very last day.
    read = _read_to(data, end, timedelta(0) if end == data.last_day else window)
    outcome = bill_due(read, setting.book, position, max(end + DAY, earliest), rules, positions)
    if outcome.position.billed_to != end:
        return None
    return Preview(outcome.bills, end, read == data, setting.vat_percent)


def coming_bill(setting: Setting, day: date) -> Preview | None:
    """The first unissued bill to end on or after a day, if every run till then finds its readings.

    None if there is none, or if billing would be held.
    """
    data, rules = setting.data, current_utility().rules
    position, flats = _positions(data)
    read = data
    while (billed := position.billed_to or data.first_day - DAY) < data.days.last:
        unbilled = billed + DAY
        period = period_of(data, unbilled)
        end = period.served.last
        read = _read_to(read, end, timedelta(0 if end == data.last_day else rules.window_days))
        forecast = data.facts_on(unbilled).forecast
        due = min(period.month_of(unbilled).last, end) if forecast else end
        run = max(due + DAY, setting.today)
        outcome = bill_due(read, setting.book, position, run, rules, flats)
        if bill := next((one for one in outcome.bills if one.plan.days.last >= day), None):
            return Preview((bill,), bill.plan.days.last, read == data, setting.vat_percent)
        if outcome.position.billed_to == position.billed_to:
            break
        position = outcome.position
    return None


def _positions(data: ContractData) -> tuple[Position, dict[int, Position]]:
    """How far a contract is billed, and how far each of its flats is."""
    latest = latest_stretches([data.key, *(flat.key for flat in data.flats)])
    positions = {key: stretch.position for key, stretch in latest.items()}
    return positions.pop(data.key, Position()), positions


def _with_reading(reading: Reading, meter: MeterData) -> MeterData:
    if meter.number != reading.meter.number or not meter.days.covers(reading.day):
        return meter
    earlier = (known for known in meter.readings if known.day < reading.day)
    sent = inputs.Reading(reading.day, reading.value, reading.source)
    return replace(meter, readings=(*earlier, sent))


def _read_to(data: ContractData, end: date, window: timedelta) -> ContractData:
    """The contract with a made-up reading on `end` for each meter that has none near it."""

    def read(meter: MeterData) -> MeterData:
        last, daily = meter.readings[-1], _daily_m3(meter, RECENT, from_a_reading=True)
        if daily is None or meter.removed or last.day >= end - window:
            return meter
        # Watering is seasonal, and a garden meter delays no bill: it catches up later.
        if meter.role == MeterRole.GARDEN:
            return meter
        guess = inputs.Reading(end, last.value + daily * (end - last.day).days)
        return replace(meter, readings=(*meter.readings, guess))

    flats = tuple(_read_to(flat, end, window) for flat in data.flats)
    return replace(data, meters=tuple(map(read, data.meters)), flats=flats)


def evenly_read(meter: MeterData, days: Days, volume: Decimal) -> MeterData:
    """A meter like this one that passes a volume evenly, and is read at each month's end."""
    ends = [days.first - DAY]
    while ends[-1] < days.last:
        ends.append(min(add_months(days.first, len(ends)) - DAY, days.last))
    readings = tuple(
        inputs.Reading(day, round_volume(Fraction(volume) * (day - ends[0]).days / days.length))
        for day in ends
    )
    return MeterData(
        meter.key, meter.number, meter.role, meter.q3, meter.digits, days.first, readings=readings
    )


def trial_bills(data: ContractData, book: PriceBook) -> tuple[Bill, ...] | None:
    """All the bills of a made-up contract that has a last day, or None if it would be held."""
    outcome = bill_due(data, book, Position(), data.days.last + DAY, Rules())
    return None if outcome.held or outcome.waiting else outcome.bills


def year_cost(setting: Setting, **changes: Any) -> Decimal | None:
    """The gross cost of the next twelve months at last year's use, with some facts changed."""
    data = setting.data
    start = max(setting.today, data.first_day)
    year = Days(start, add_months(start, 12) - DAY)

    def yearly(contract: ContractData) -> dict[MeterData, Decimal]:
        fitted = (meter for meter in contract.meters if meter.days.covers(start))
        return {meter: (_daily_m3(meter, YEAR) or ZERO) * year.length for meter in fitted}

    volumes = yearly(data)
    flats = [yearly(flat) for flat in data.flats]
    deducted = sum((v for f in flats for m, v in f.items() if m.role == MeterRole.FLAT), ZERO)
    for meter in (meter for meter in volumes if meter.role == MeterRole.MAIN):
        taken = min(deducted, volumes[meter])
        volumes[meter], deducted = volumes[meter] - taken, deducted - taken
    trial = replace(
        data,
        first_day=start,
        cycle_start=start,
        last_day=year.last,
        facts=(replace(data.facts_on(start), valid_from=start, **changes),),
        meters=tuple(evenly_read(meter, year, volume) for meter, volume in volumes.items()),
        flats=(),
    )
    bills = trial_bills(trial, setting.book)
    if bills is None:
        return None
    return sum((gross_of(bill.net, setting.vat_percent) for bill in bills), ZERO)
