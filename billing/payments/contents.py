"""The snapshot stored with each letter, so that it always reads as on the day it was written."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from billing.invoicing.snapshots import Address, Seller

# Percent, and 365 days in leap years too.
INTEREST_DIVISOR = 100 * 365


@dataclass(frozen=True)
class Span:
    """Days, inclusive, on which one amount bore one rate."""

    first: date
    last: date
    amount: Decimal
    percent: Decimal

    @property
    def days(self) -> int:
        return (self.last - self.first).days + 1

    @property
    def interest(self) -> Decimal:
        """The span's interest, unrounded, for showing how the total was worked out."""
        return self.amount * self.percent * self.days / INTEREST_DIVISOR


@dataclass(frozen=True)
class Item:
    """One debt. `left` is unpaid; of its `interest`, `noted` is on earlier interest notes."""

    entry: int
    document: str
    due: date
    amount: Decimal
    left: Decimal
    interest: Decimal
    noted: Decimal
    spans: tuple[Span, ...]

    @property
    def new_interest(self) -> Decimal:
        return self.interest - self.noted


@dataclass(frozen=True)
class Addressee:
    number: str
    name: str
    nip: str
    address: Address
    mailing_address: tuple[str, str, str]
    # With the country and post office. Older letters have only `mailing_address`.
    postal: Address | None = None

    @property
    def mailing(self) -> Address:
        return self.postal or Address(*self.mailing_address)


@dataclass(frozen=True)
class CutOff:
    """A cut-off notice's details. `periods` are the unpaid billing periods after the reminder."""

    contract: str
    supply_address: str
    reminder: str
    reminded_on: date
    periods: tuple[tuple[date, date], ...]
    water_point: str
    mayor: str
    inspector: str


@dataclass(frozen=True)
class Content:
    seller: Seller
    customer: Addressee
    account: str
    commercial: bool
    items: tuple[Item, ...]
    cut_off: CutOff | None = None

    @property
    def new_interest(self) -> Decimal:
        return sum((item.new_interest for item in self.items), Decimal(0))
