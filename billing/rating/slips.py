"""Guessing how a reading that is far too high was mistyped."""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from enum import StrEnum

from billing.rating.supply import Step


class Slip(StrEnum):
    EXTRA_DIGIT = "extra_digit"
    MISSING_COMMA = "missing_comma"
    LITRES = "litres"
    SWAPPED_DIGITS = "swapped_digits"
    FALSE_ROLLOVER = "false_rollover"


@dataclass(frozen=True)
class Guess:
    """A likely slip, and the value that was meant if one fits."""

    slip: Slip
    value: Decimal | None = None


def likely_slip(step: Step, expected: Decimal, most: Decimal) -> Guess | None:
    """The slip whose mending leaves a use nearest to `expected` m³, and of at most `most`."""
    before, typed = step.before.value, step.after.value
    fitting = [
        (slip, value)
        for slip, value in _mendings(typed)
        if value != typed
        and before < value <= before + most
        and value < 10**step.meter.digits
        and value == round(value, 3)
    ]
    best = min(fitting, key=lambda pair: abs(pair[1] - before - expected), default=None)
    if typed < before:
        return Guess(Slip.FALSE_ROLLOVER, best[1] if best else None)
    return Guess(*best) if best else None


def _mendings(typed: Decimal) -> Iterator[tuple[Slip, Decimal]]:
    whole, litres = str(int(typed)), typed % 1
    for at in range(len(whole)):
        yield Slip.EXTRA_DIGIT, int(whole[:at] + whole[at + 1 :] or 0) + litres
    if not litres:
        yield Slip.MISSING_COMMA, typed / 10
        yield Slip.MISSING_COMMA, typed / 100
        yield Slip.LITRES, typed / 1000
    for at in range(len(whole) - 1):
        swapped = whole[:at] + whole[at + 1] + whole[at] + whole[at + 2 :]
        yield Slip.SWAPPED_DIGITS, int(swapped) + litres
    # A digit left out makes a reading lower, so it passes only as a rollover.
    for at in range(len(whole) + 1):
        for digit in "0123456789":
            yield Slip.FALSE_ROLLOVER, int(whole[:at] + digit + whole[at:]) + litres
