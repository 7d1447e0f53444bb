"""What a statement says, whatever its format."""

import re
import unicodedata
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from enum import StrEnum

from django.utils.translation import gettext as _

from billing.common.formats import fold
from billing.common.refusal import Refusal

HOME_CURRENCY = "PLN"
# Enough for any real balance, and still exact in SQLite's floats.
_MOST_DIGITS = 12


class Direction(StrEnum):
    CREDIT = "credit"
    DEBIT = "debit"
    REVERSED_CREDIT = "reversed_credit"
    REVERSED_DEBIT = "reversed_debit"


@dataclass(frozen=True)
class BankLine:
    """One operation. `row` is its line in the file, and `amount` is never negative.

    `details` is the bank's other text, which may hold the customer's own account; `account_tail`
    is that account's ending where a bank gives no more. `is_batch` marks several transfers that
    the bank gave as one sum.
    """

    row: int
    day: date
    amount: Decimal
    currency: str = HOME_CURRENCY
    direction: Direction = Direction.CREDIT
    title: str = ""
    payer: str = ""
    payer_account: str = ""
    reference: str = ""
    details: str = ""
    account_tail: str = ""
    customer_number: str = ""
    is_batch: bool = False

    @property
    def signed(self) -> Decimal:
        incoming = self.direction in (Direction.CREDIT, Direction.REVERSED_DEBIT)
        return self.amount if incoming else -self.amount


@dataclass(frozen=True)
class Balance:
    day: date
    amount: Decimal


@dataclass
class Statement:
    """A statement as read. `problems`: unreadable lines. `pending`: entries not booked yet."""

    source: str
    account: str = ""
    number: str = ""
    currency: str = HOME_CURRENCY
    opening: Balance | None = None
    closing: Balance | None = None
    lines: list[BankLine] = field(default_factory=list)
    problems: list[tuple[int, Refusal]] = field(default_factory=list)
    pending: int = 0

    @property
    def discrepancy(self) -> Decimal:
        """How far the closing balance is from the opening one plus the operations."""
        if not (self.opening and self.closing):
            return Decimal(0)
        return self.closing.amount - self.opening.amount - sum(x.signed for x in self.lines)


def clean(text: str, length: int = 500) -> str:
    """Text on one line, without control characters or padding."""
    printable = "".join(c if c.isprintable() else " " for c in text[: length * 4])
    return " ".join(unicodedata.normalize("NFC", printable).split())[:length]


def squash(text: str) -> str:
    """Only letters and digits, for comparing text that banks space and spell differently."""
    return re.sub(r"[^a-z0-9]", "", fold(text))


def account_number(text: str) -> str:
    """An account without spaces, and a Polish one without its country code."""
    compact = re.sub(r"[^0-9A-Z]", "", text.rpartition("/")[2][:80].upper())
    return compact.removeprefix("PL")[:34]


def amount_of(text: str, mark: str) -> Decimal:
    found = re.fullmatch(rf"([0-9]{{1,18}})(?:{re.escape(mark)}([0-9]{{0,2}})0{{0,3}})?", text)
    if not found or len(found[1].lstrip("0")) > _MOST_DIGITS:
        raise Refusal(_("“%s” is not an amount in whole grosze.") % clean(text, 30), "amount")
    return Decimal(f"{found[1]}.{(found[2] or '').ljust(2, '0')}")


def day_of(year: str, month: str, day: str) -> date:
    try:
        if 1990 <= int(year) <= 2200:
            return date(int(year), int(month), int(day))
    except ValueError:
        pass
    raise Refusal(_("“%s” is not a date.") % clean(f"{year}-{month}-{day}", 30), "date")


def on_line(row: int, message: object) -> Refusal:
    return Refusal(_("Line %(row)s: %(message)s") % {"row": row, "message": message})
