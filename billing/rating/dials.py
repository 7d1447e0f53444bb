"""What the difference between two readings of one dial means."""

from decimal import Decimal
from enum import Enum, auto

from billing.rating.inputs import Reading


class Flaw(Enum):
    BACKWARD = auto()
    TOO_FAST = auto()


def advance(before: Decimal, after: Decimal, digits: int) -> Decimal | None:
    """The m³ that passed, allowing for a rollover, or None if the dial went backward."""
    if after >= before:
        return after - before
    dial = Decimal(10) ** digits
    return after + dial - before if before >= dial * 9 / 10 and after < dial / 10 else None


def flaw(before: Reading, after: Reading, digits: int, q3: Decimal) -> Flaw | None:
    passed = advance(before.value, after.value, digits)
    if passed is None:
        return Flaw.BACKWARD
    return Flaw.TOO_FAST if passed > q3 * 24 * (after.day - before.day).days else None
