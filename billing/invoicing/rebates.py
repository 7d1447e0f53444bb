"""Rebates as invoice lines. They have no table: a document's own lines say what was granted."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from fractions import Fraction
from itertools import accumulate, pairwise

from billing.invoicing.models import Invoice
from billing.rating.days import Days
from billing.rating.results import Item, Line, Why
from billing.rating.rounding import ZERO, round_money, round_volume
from tariffs.criteria import Service

VOLUMES = (Item.USAGE, Item.PROVISIONAL)


@dataclass(frozen=True)
class Rebates:
    """All that is taken off one invoice: m³ by service, and a net sum. None is below zero."""

    m3: Mapping[Service, Decimal] = field(default_factory=dict)
    net: Decimal = ZERO

    @classmethod
    def on(cls, lines: Iterable[Line]) -> "Rebates":
        m3: dict[Service, Decimal] = {}
        net = ZERO
        for line in lines:
            if (line.why, line.item) == (Why.REBATE, Item.USAGE):
                m3[line.service] = m3.get(line.service, ZERO) - line.quantity
            elif (line.why, line.item) == (Why.REBATE, Item.CHARGE):
                net -= line.net
        return cls(m3, net)

    def __bool__(self) -> bool:
        return bool(self.m3 or self.net)

    def exceed(self, other: "Rebates") -> bool:
        """Whether any of these is more than its like in `other`."""
        return self.net > other.net or any(m3 > other.m3.get(s, ZERO) for s, m3 in self.m3.items())

    def applied_to(self, lines: Iterable[Line]) -> tuple[Line, ...]:
        """The lines with these rebates in place of any others, each cut to what is billed."""
        result = without_rebates(lines)
        for service in Service:
            result += _volume_rebate(result, service, self.m3.get(service, ZERO))
        return (*result, *_money_rebate(result, self.net))


def with_rebates(lines: Sequence[Line], standing: Sequence[Line]) -> tuple[Line, ...]:
    """Newly priced `lines`, followed by the rebates among `standing` at the new prices."""
    return Rebates.on(standing).applied_to(lines)


def as_granted(standing: Invoice) -> list[Line]:
    """An invoice's lines from when its rebates were last set, before any correction cut them.

    Given these, `with_rebates` restores a rebate once the invoice has room for it again.
    """
    before, after = standing.lines_before, standing.lines_after
    by_staff = before != after and without_rebates(before) == without_rebates(after)
    if by_staff or not standing.previous:
        return after
    earlier = as_granted(standing.previous)
    # A correction that takes over another invoice's days takes over its rebates too.
    return after if Rebates.on(after).exceed(Rebates.on(earlier)) else earlier


def without_rebates(lines: Iterable[Line]) -> list[Line]:
    return [line for line in lines if line.why != Why.REBATE]


def billed_volume(lines: Iterable[Line], service: Service) -> Decimal:
    """A service's m³ before any rebate."""
    own = (x for x in without_rebates(lines) if x.service == service and x.item in VOLUMES)
    return sum((line.quantity for line in own), ZERO)


def _volume_rebate(lines: Sequence[Line], service: Service, m3: Decimal) -> list[Line]:
    """The m³ shared among the service's prices as its volume was, each with its subsidies."""
    m3 = min(m3, billed_volume(lines, service))
    if m3 <= 0:
        return []
    own = sorted((x for x in lines if x.service == service), key=lambda x: (x.days, x.price))
    billed = [line for line in own if line.item in VOLUMES and line.quantity > 0]
    share = Fraction(m3) / Fraction(sum(line.quantity for line in billed))
    result = []
    for rebate, line in zip(_taken_off(billed, share), billed, strict=True):
        subsidies = [
            x
            for x in own
            if (x.item, x.why) == (Item.SUBSIDY, line.why) and line.days.overlap(x.days) == x.days
        ]
        result.append(replace(rebate, item=Item.USAGE))
        result += _taken_off(subsidies, Fraction(-rebate.quantity) / Fraction(line.quantity))
    return [line for line in result if line.quantity]


def _taken_off(lines: Sequence[Line], share: Fraction) -> list[Line]:
    """A share of each line, negated. The running total is rounded, so that the parts add up."""
    running = accumulate((line.quantity for line in lines), initial=ZERO)
    parts = [a - b for a, b in pairwise(round_volume(Fraction(m3) * share) for m3 in running)]
    return [
        replace(line, quantity=m3, net=round_money(m3 * line.price), why=Why.REBATE)
        for line, m3 in zip(lines, parts, strict=True)
    ]


def _money_rebate(lines: Sequence[Line], net: Decimal) -> list[Line]:
    """The sum shared between water and sewage as the invoice's net is, for the sales accounts."""
    left = min(net, sum((line.net for line in lines), ZERO))
    if left <= 0:
        return []
    by_service = {s: [line for line in lines if line.service == s] for s in Service}
    nets = {s: max(ZERO, sum((x.net for x in own), ZERO)) for s, own in by_service.items()}
    result = []
    for service, own in by_service.items():
        billed = nets.pop(service)
        if billed and (part := round_money(left * billed / (billed + sum(nets.values())))):
            last = max(own, key=lambda line: (line.days.last, line.group))
            days = Days(min(line.days.first for line in own), last.days.last)
            charge = (Decimal(1), -part, -part, Why.REBATE, last.tariff)
            result.append(Line(service, Item.CHARGE, last.group, days, *charge))
            left -= part
    return result
