"""Half-up rounding. Shares of days stay exact fractions until they are rounded here."""

from decimal import ROUND_HALF_UP, Decimal
from fractions import Fraction

GROSZ = Decimal("0.01")
ZERO = Decimal(0)


def _round(value: Fraction, places: int) -> Decimal:
    units = (2 * abs(value.numerator) * 10**places + value.denominator) // (2 * value.denominator)
    return Decimal(-units if value.numerator < 0 else units).scaleb(-places)


def round_volume(m3: Fraction) -> Decimal:
    return _round(m3, 3)


def round_share(share: Fraction) -> Decimal:
    return _round(share, 4)


def round_money(amount: Decimal) -> Decimal:
    # Adding zero turns -0.00 into 0.00.
    return amount.quantize(GROSZ, ROUND_HALF_UP) + ZERO


def vat_on(net: Decimal, percent: Decimal) -> Decimal:
    return round_money(net * percent / 100)


def gross_of(net: Decimal, percent: Decimal) -> Decimal:
    return net + vat_on(net, percent)
