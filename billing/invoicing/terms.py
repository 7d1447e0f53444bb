"""Sorting a bill's lines into the few terms of its opening sum, each with its share of VAT."""

from collections import defaultdict
from collections.abc import Sequence
from decimal import Decimal
from enum import StrEnum

from billing.rating.comparison import VOLUMES
from billing.rating.results import Item, Line, Why
from billing.rating.rounding import ZERO, vat_on
from billing.rating.vat import rate_of
from tariffs.criteria import Service


class TermKind(StrEnum):
    """In the order of the sum."""

    WATER = "water"
    SEWAGE = "sewage"
    USE = "use"
    SURCHARGE = "surcharge"
    FEE = "fee"
    OTHER = "other"
    SUBSIDY = "subsidy"
    TAKEN_BACK = "taken_back"
    REBATE = "rebate"
    AFTER = "after"
    BEFORE = "before"


_BY_ITEM = {
    Item.USAGE: TermKind.USE,
    Item.PROVISIONAL: TermKind.USE,
    Item.TAKEN_BACK: TermKind.USE,
    Item.FEE: TermKind.FEE,
    Item.SUBSIDY: TermKind.SUBSIDY,
    Item.SURCHARGE: TermKind.SURCHARGE,
}


def term_of(line: Line) -> TermKind:
    """The term that a line belongs to. A kind of line that is not listed here is `OTHER`."""
    if line.why == Why.REBATE:
        return TermKind.REBATE
    # Taking back a deduction for unread flats adds m³, and is just a part of the building's use.
    if line.why == Why.TAKEN_BACK and line.quantity < 0:
        return TermKind.TAKEN_BACK
    return _BY_ITEM.get(line.item, TermKind.OTHER)


def volumes(lines: Sequence[Line], kind: TermKind = TermKind.USE) -> dict[Service, Decimal]:
    """Each service's m³ in one term, without the services that have none."""
    own = [x for x in lines if term_of(x) == kind and x.item in (*VOLUMES, Item.TAKEN_BACK)]
    sums = {s: sum((x.quantity for x in own if x.service == s), ZERO) for s in Service}
    return {service: m3 for service, m3 in sums.items() if m3}


def vat_shares(lines: Sequence[Line], vat_percent: Decimal) -> list[Decimal]:
    """Each line's part of the VAT, which is itself worked out once for each rate.

    Every term gets the VAT on its own net, so a fee reads the same on every bill. The grosz that
    rounding leaves goes to the use. Rebates come last, so granting one changes no other figure.
    """
    by_rate: dict[Decimal, dict[int, Line]] = defaultdict(dict)
    for place, line in enumerate(lines):
        by_rate[rate_of(line, vat_percent)][place] = line
    shares: dict[int, Decimal] = {}
    for percent, some in by_rate.items():
        shares |= _shares_at(percent, some)
    return [shares[place] for place in range(len(lines))]


def _shares_at(percent: Decimal, lines: dict[int, Line]) -> dict[int, Decimal]:
    kinds = {place: term_of(line) for place, line in lines.items()}
    billed = [place for place in lines if kinds[place] != TermKind.REBATE]
    net = sum((lines[place].net for place in billed), ZERO)
    shares, so_far = {}, {TermKind.REBATE: net}
    for place, line in lines.items():
        before = so_far.get(kinds[place], ZERO)
        so_far[kinds[place]] = before + line.net
        shares[place] = vat_on(before + line.net, percent) - vat_on(before, percent)
    if billed:
        odd = vat_on(net, percent) - sum(shares[place] for place in billed)
        taker = max(billed, key=lambda place: (kinds[place] == TermKind.USE, abs(lines[place].net)))
        shares[taker] += odd
    return shares
