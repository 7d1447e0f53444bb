"""Why one bill differs from another, as parts that add up to the difference."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from enum import StrEnum
from fractions import Fraction

from billing.rating.results import Item, Line, Why
from billing.rating.rounding import ZERO, round_money
from billing.rating.vat import net_by_rate, vat_of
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
    CHARGE = "charge"
    REBATE = "rebate"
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
        return self.net + vat_of(self.lines, self.vat_percent)

    @property
    def net_by_rate(self) -> dict[Decimal, Decimal]:
        return net_by_rate(self.lines, self.vat_percent)

    @property
    def rebates(self) -> Decimal:
        """The net of all rebate lines. The figures below leave them out."""
        return sum((line.net for line in self.lines if line.why == Why.REBATE), ZERO)

    def net_of(self, item: Item) -> Decimal:
        return sum((x.net for x in self.lines if x.item == item and x.why != Why.REBATE), ZERO)

    def volume(self, service: Service) -> Decimal:
        return sum((line.quantity for line in self._volume_lines(service)), ZERO)

    def value(self, service: Service) -> Decimal:
        """The net for a service's volume, unrounded so that rounding is not a price change."""
        return sum((line.quantity * line.price for line in self._volume_lines(service)), ZERO)

    def prices(self, service: Service) -> list[Decimal]:
        """The prices that a service's volume was billed at, in order of days."""
        left: dict[Decimal, Decimal] = {}
        for line in sorted(self._volume_lines(service), key=lambda line: line.days):
            left[line.price] = left.get(line.price, ZERO) + line.quantity
        return [price for price, m3 in left.items() if m3]

    def mean_price(self, service: Service) -> Fraction:
        """Within the prices billed, even where volumes of both signs all but cancel out."""
        if not (volume := self.volume(service)):
            return Fraction(0)
        mean, prices = Fraction(self.value(service)) / Fraction(volume), self.prices(service)
        return min(max(mean, Fraction(min(prices))), Fraction(max(prices)))

    def _volume_lines(self, service: Service) -> list[Line]:
        return [line for line in self.lines if line.service == service and is_use(line)]


def is_use(line: Line) -> bool:
    """Whether the line bills m³ that were used, or are taken to have been."""
    return line.item in VOLUMES and line.why != Why.REBATE


def _vat_beyond(bill: Priced, percent: Decimal) -> Decimal:
    """How much more VAT a bill has, unrounded, than it would at one rate."""
    return sum((net * (own - percent) / 100 for own, net in bill.net_by_rate.items()), ZERO)


def compare(before: Priced, after: Priced) -> dict[Cause, Decimal]:
    """The gross amount that each cause adds, leaving out those that add nothing.

    One thing is changed at a time: the number of days at the old daily use and price, then the
    daily use at the old price, then the price on the new volume. Added days count at the new daily
    use if that is lower, or two large parts would stand for water that nobody used.
    """
    net = dict.fromkeys(Cause, Fraction(0))
    for service in Service:
        old, new = Fraction(before.volume(service)), Fraction(after.volume(service))
        old_value, new_value = Fraction(before.value(service)), Fraction(after.value(service))
        price = before.mean_price(service) or after.mean_price(service)
        added = after.days - before.days
        pace = min(old / before.days, new / after.days) if added > 0 else old / before.days
        for_days = added * max(pace, Fraction(0))
        net[Cause.LENGTH] += for_days * price
        net[Cause.USE] += (new - old - for_days) * price
        # Another volume at the same two prices is split differently, but no price has changed.
        same = new != old and before.prices(service) == after.prices(service)
        net[Cause.USE if same else Cause.PRICE] += new_value - old_value - (new - old) * price
    for item in (Item.FEE, Item.TAKEN_BACK, Item.SUBSIDY, Item.SURCHARGE, Item.CHARGE):
        net[Cause(item)] = Fraction(after.net_of(item) - before.net_of(item))
    net[Cause.REBATE] = Fraction(after.rebates - before.rebates)
    gross = {
        cause: amount * (1 + Fraction(after.vat_percent) / 100) for cause, amount in net.items()
    }
    percent = after.vat_percent
    gross[Cause.VAT] = Fraction(_vat_beyond(after, percent) - _vat_beyond(before, percent))
    parts = {cause: round_money(Decimal(x.numerator) / x.denominator) for cause, x in gross.items()}
    # A rebate of 50 zł alone should read as that, not as 49,99 zł and a grosz of rounding.
    only_rebate = [cause for cause, amount in parts.items() if amount] == [Cause.REBATE]
    rest = after.gross - before.gross - sum(parts.values())
    parts[Cause.REBATE if only_rebate else Cause.ROUNDING] += rest
    return {cause: amount for cause, amount in parts.items() if amount}
