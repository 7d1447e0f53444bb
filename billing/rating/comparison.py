"""Why one bill differs from another, as parts that add up to the difference."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from enum import StrEnum
from fractions import Fraction

from billing.rating.results import Item, Line
from billing.rating.rounding import ZERO, gross_of, round_money
from tariffs.criteria import Service

VOLUMES = (Item.USAGE, Item.PROVISIONAL)


class Cause(StrEnum):
    USE = "use"
    LENGTH = "length"
    PRICE = "price"
    FEE = "fee"
    TAKEN_BACK = "taken_back"
    SUBSIDY = "subsidy"
    SURCHARGE = "surcharge"
    VAT = "vat"
    ROUNDING = "rounding"


@dataclass(frozen=True)
class Priced:
    """A bill's lines, its VAT rate, and the number of days that its volume was used in."""

    lines: Sequence[Line]
    vat_percent: Decimal
    days: int

    @property
    def net(self) -> Decimal:
        return sum((line.net for line in self.lines), ZERO)

    @property
    def gross(self) -> Decimal:
        return gross_of(self.net, self.vat_percent)

    def net_of(self, item: Item) -> Decimal:
        return sum((line.net for line in self.lines if line.item == item), ZERO)

    def volume(self, service: Service) -> Decimal:
        return sum((line.quantity for line in self._volume_lines(service)), ZERO)

    def value(self, service: Service) -> Decimal:
        """The net for a service's volume, unrounded so that rounding is not a price change."""
        return sum((line.quantity * line.price for line in self._volume_lines(service)), ZERO)

    def _volume_lines(self, service: Service) -> list[Line]:
        return [line for line in self.lines if line.service == service and line.item in VOLUMES]


def compare(before: Priced, after: Priced) -> dict[Cause, Decimal]:
    """The gross amount that each cause adds, leaving out those that add nothing.

    One thing is changed at a time: the number of days at the old daily use and price, then the
    daily use at the old price, then the price on the new volume.
    """
    net = dict.fromkeys(Cause, Fraction(0))
    for service in Service:
        old, new = Fraction(before.volume(service)), Fraction(after.volume(service))
        old_value, new_value = Fraction(before.value(service)), Fraction(after.value(service))
        price = old_value / old if old else new_value / new if new else Fraction(0)
        at_old_pace = old * after.days / before.days
        net[Cause.LENGTH] += (at_old_pace - old) * price
        net[Cause.USE] += (new - at_old_pace) * price
        net[Cause.PRICE] += new_value - old_value - (new - old) * price
    for item in (Item.FEE, Item.TAKEN_BACK, Item.SUBSIDY, Item.SURCHARGE):
        net[Cause(item)] = Fraction(after.net_of(item) - before.net_of(item))
    gross = {
        cause: amount * (1 + Fraction(after.vat_percent) / 100) for cause, amount in net.items()
    }
    gross[Cause.VAT] = Fraction(before.net * (after.vat_percent - before.vat_percent)) / 100
    parts = {cause: round_money(Decimal(x.numerator) / x.denominator) for cause, x in gross.items()}
    parts[Cause.ROUNDING] = after.gross - before.gross - sum(parts.values())
    return {cause: amount for cause, amount in parts.items() if amount}
