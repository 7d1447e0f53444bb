"""Turning volumes and rates into invoice lines."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from itertools import groupby

from billing.rating.days import Days
from billing.rating.groups import Rate
from billing.rating.measuring import Flow
from billing.rating.results import Item, Line, Why
from billing.rating.rounding import ZERO, round_money
from billing.rating.spreads import part


@dataclass(frozen=True)
class Part:
    rate: Rate
    days: Days
    quantity: Decimal


def merged(parts: Sequence[Part], item: Item, price: Decimal | None, why: Why) -> list[Line]:
    """Neighbouring parts at one price as one line, or as none if there is nothing to charge."""
    quantity = sum((one.quantity for one in parts), ZERO)
    if not quantity or price is None:
        return []
    last = parts[-1]
    return [
        Line(
            last.rate.group.service,
            item,
            last.rate.group.code,
            Days(parts[0].days.first, last.days.last),
            quantity,
            price,
            round_money(quantity * price),
            why,
            last.rate.tariff.id,
        )
    ]


def days_of(flows: Sequence[Flow]) -> Days:
    return Days(
        min(flow.spread.days.first for flow in flows), max(flow.spread.days.last for flow in flows)
    )


def volume_lines(flows: Sequence[Flow], rates: Iterable[Rate], item: Item, why: Why) -> list[Line]:
    """The lines for one service's volume, each followed by its subsidies."""
    if not flows:
        return []
    flowing = days_of(flows)
    parts = [
        Part(rate, days, sum((flow.sign * part(flow.spread, days) for flow in flows), ZERO))
        for rate in rates
        if (days := rate.days.overlap(flowing))
    ]
    lines = []
    for price, neighbours in groupby(parts, key=lambda one: one.rate.price):
        at_one_price = list(neighbours)
        lines += merged(at_one_price, item, price, why)
        for subsidy, subsidised in groupby(at_one_price, key=lambda one: one.rate.subsidy):
            lines += merged(list(subsidised), Item.SUBSIDY, -subsidy if subsidy else None, why)
    return lines


def taken_back(line: Line) -> Line:
    """A provisional line reversed. Its subsidy stays a subsidy, so the gmina's claim nets out."""
    item = Item.SUBSIDY if line.item == Item.SUBSIDY else Item.TAKEN_BACK
    return replace(
        line, item=item, quantity=-line.quantity, net=ZERO - line.net, why=Why.TAKEN_BACK
    )
