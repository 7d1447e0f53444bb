"""VAT on an invoice's lines: once for the sum at each rate, never line by line."""

from collections.abc import Iterable
from decimal import Decimal

from billing.rating.results import Line
from billing.rating.rounding import ZERO, vat_on


def rate_of(line: Line, invoice_percent: Decimal) -> Decimal:
    return invoice_percent if line.vat_percent is None else line.vat_percent


def net_by_rate(lines: Iterable[Line], invoice_percent: Decimal) -> dict[Decimal, Decimal]:
    nets: dict[Decimal, Decimal] = {}
    for line in lines:
        percent = rate_of(line, invoice_percent)
        nets[percent] = nets.get(percent, ZERO) + line.net
    return nets


def vat_of(lines: Iterable[Line], invoice_percent: Decimal) -> Decimal:
    nets = net_by_rate(lines, invoice_percent)
    return sum((vat_on(net, percent) for percent, net in nets.items()), vat_on(ZERO, ZERO))
