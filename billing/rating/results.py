"""What the calculation gives back. Plans, positions and workings are stored as they are here,
so a field may be added with a default but never renamed."""

from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from enum import StrEnum
from fractions import Fraction

from billing.rating.days import Days
from billing.rating.inputs import FaultKind
from billing.rating.rounding import ZERO, round_money
from tariffs.criteria import Service


class Kind(StrEnum):
    PERIODIC = "periodic"
    FORECAST = "forecast"
    SETTLEMENT = "settlement"
    ESTIMATE = "estimate"
    CORRECTION = "correction"
    SURCHARGE = "surcharge"


class Item(StrEnum):
    USAGE = "usage"
    PROVISIONAL = "provisional"
    TAKEN_BACK = "taken_back"
    FEE = "fee"
    SUBSIDY = "subsidy"
    SURCHARGE = "surcharge"
    CHARGE = "charge"


class Why(StrEnum):
    """Where a line's quantity comes from."""

    METERS = "meters"
    NORM = "norm"
    DECLARED = "declared"
    DAILY_MEAN = "daily_mean"
    AGREED_VOLUME = "agreed_volume"
    UNREAD_FLAT = "unread_flat"
    TAKEN_BACK = "taken_back"
    FEE_PER_PERIOD = "fee_per_period"
    FEE_PER_MONTH = "fee_per_month"
    SAMPLE = "sample"
    REBATE = "rebate"


class FaultMethod(StrEnum):
    THREE_MONTHS = "three_months"
    YEAR_EARLIER = "year_earlier"
    PREVIOUS_YEAR = "previous_year"
    AGREED = "agreed"


@dataclass(frozen=True)
class Line:
    """An invoice line. `tariff` is an id; `name` and `unit` are blank if the item implies them.

    `vat_percent` is set only where it is not the invoice's own.
    """

    service: Service
    item: Item
    group: str
    days: Days
    quantity: Decimal
    price: Decimal
    net: Decimal
    why: Why
    tariff: int | None = None
    name: str = ""
    unit: str = ""
    vat_percent: Decimal | None = None


@dataclass(frozen=True)
class Spread:
    """A volume as its running total at the end of some days, spread evenly between them.

    Only `days` are billed; the total may start earlier, as in a cut month on norms.
    """

    days: Days
    totals: tuple[tuple[date, Fraction], ...]


@dataclass(frozen=True)
class Span:
    """The days billed from one meter, and the dates of the readings that measure them.

    It is `final` if it had to close on that day, since the meter or its contract ended.
    """

    meter: int
    opening: date
    closing: date
    readings: tuple[date, ...]
    final: bool = False


@dataclass(frozen=True)
class UnreadFlat:
    """A flat meter's unread days, taken off its parent provisionally."""

    meter: str
    days: Days
    volume: Decimal


@dataclass(frozen=True)
class Plan:
    """What an invoice covers. A correction keeps as much of it as still fits.

    It is `reopened` if a mistake cost it its readings or its mean. The right readings may have
    been refused because of that mistake, so they count even when they are entered late.
    """

    kind: Kind
    days: Days
    issued: date
    metered: bool = False
    spans: tuple[Span, ...] = ()
    provisional: dict[Service, tuple[Spread, ...]] = field(default_factory=dict)
    provisional_why: Why | None = None
    unread_flats: tuple[UnreadFlat, ...] = ()
    reopened: bool = False
    # How far each unread flat had been billed, which tells whose mean was taken.
    flats_billed_to: dict[int, date] = field(default_factory=dict)

    @property
    def measured(self) -> bool:
        return self.kind in (Kind.PERIODIC, Kind.SETTLEMENT)


@dataclass(frozen=True)
class Position:
    """All that the next invoice needs to know of the earlier ones."""

    billed_to: date | None = None
    # The date of each meter's last billed reading.
    closings: dict[int, date] = field(default_factory=dict)
    open_lines: tuple[Line, ...] = ()
    daily_means: dict[Service, Fraction] = field(default_factory=dict)
    # The days of the running period whose fee has been charged.
    fee_days: dict[Service, tuple[Days, ...]] = field(default_factory=dict)
    # Sewage billed after the garden meters' last billed readings.
    sewage_billed: tuple[tuple[Days, Decimal], ...] = ()
    # The m³ below zero that were released at zero, and are yet to come off a measured invoice.
    shortfall: dict[Service, Decimal] = field(default_factory=dict)


@dataclass(frozen=True)
class Dial:
    day: date
    value: Decimal
    source: str


@dataclass(frozen=True)
class FaultyUse:
    days: Days
    daily_m3: Decimal
    volume: Decimal
    method: FaultMethod
    kind: FaultKind = FaultKind.MISCOUNTING


@dataclass(frozen=True)
class MeterUse:
    """One meter's use on one invoice. `flat` is the flat's contract number if it is deducted.

    `days` are the days billed. They differ from the readings' only around faulty days.
    """

    key: int
    number: str
    role: str
    days: Days
    opening: Dial
    closing: Dial
    volume: Decimal
    rolled_over: bool = False
    flat: str = ""
    faults: tuple[FaultyUse, ...] = ()
    # It opens on its fitting in another's place, or closes on its removal for another. The other
    # meter may be on another invoice.
    swapped_in: bool = False
    swapped_out: bool = False


@dataclass(frozen=True)
class GroupUsed:
    """A group that priced some days, and why: its criteria beside the facts, or a pin."""

    service: Service
    code: str
    days: Days
    tariff: int | None
    tariff_name: str
    decision: str
    criteria: dict[str, list[str] | str]
    facts: dict[str, str]
    pin_reason: str = ""


@dataclass(frozen=True)
class ExcessCharged:
    """The working of one surcharge line. It is priced by `load_kg`, or else by `volume`."""

    sampled: date
    indicator: str
    unit: str
    value: Decimal
    limit: Decimal
    days: Days
    volume: Decimal
    rate: Decimal
    method: str
    daily_m3: Decimal | None = None
    load_kg: Decimal | None = None
    band: str = ""

    @property
    def excess(self) -> Decimal:
        return abs(self.value - self.limit)

    @property
    def quantity(self) -> Decimal:
        return self.volume if self.load_kg is None else self.load_kg

    @property
    def net(self) -> Decimal:
        return round_money(self.quantity * self.rate)


@dataclass(frozen=True)
class Working:
    """How the lines came about, kept with the invoice so that it can be explained later."""

    period: Days
    basis: str = ""
    monthly_m3: Decimal | None = None
    meters: tuple[MeterUse, ...] = ()
    groups: tuple[GroupUsed, ...] = ()
    unread_flats: tuple[UnreadFlat, ...] = ()
    released_at_zero: bool = False
    # A forecast or estimate with nothing to go by, which bills fees only.
    no_volume_known: bool = False
    excesses: tuple[ExcessCharged, ...] = ()
    # The m³ taken off because an earlier invoice came out below zero, and was released at zero.
    shortfall_deducted: dict[Service, Decimal] = field(default_factory=dict)
    # The kind of home, for comparing its use with others'. Blank if it is not one household.
    home: str = ""


@dataclass(frozen=True)
class Bill:
    plan: Plan
    delivery: str
    lines: tuple[Line, ...]
    working: Working
    position: Position

    @property
    def net(self) -> Decimal:
        return sum((line.net for line in self.lines), ZERO)
