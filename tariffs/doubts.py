"""Finding likely misprints in a group sheet. They are warnings, and never block publishing."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from statistics import median

from django.utils.formats import number_format
from django.utils.translation import gettext as _

from tariffs.book import GroupSpec
from tariffs.checks import Checked
from tariffs.criteria import Conditions, Service
from tariffs.sheet import CRITERIA_COLUMNS, ITEMS, Finding, figure_column

# How far, in percentage points, a group's change may be from the median. Fees move more
# unevenly than prices, as they share out fixed costs.
USUAL_SPREAD = {"price": Decimal(3), "fee": Decimal(8)}
# On a small fee, a few grosze are many percent.
SMALLEST_JUMP = {"price": Decimal("0.05"), "fee": Decimal("0.50")}
FEWEST_TO_COMPARE = 3

Groups = Mapping[int, GroupSpec]


def doubts(checked: Checked, predecessors: Sequence[GroupSpec] = ()) -> list[Finding]:
    """Warnings by row. `predecessors` are the groups being replaced, with their last prices."""
    bad = {(error.row, error.column) for error in checked.errors}
    found: list[Finding] = []
    for service in Service:
        groups = {
            n: g for n, g in checked.without_errors_in("service").items() if g.service == service
        }
        valid = checked.without_errors_in(*CRITERIA_COLUMNS).keys()
        found += _gaps(groups)
        found += _jumps(groups, {g.code: g for g in predecessors if g.service == service})
        found += _twins({row: group for row, group in groups.items() if row in valid})
    return sorted(
        (doubt for doubt in found if (doubt.row, doubt.column) not in bad),
        key=lambda doubt: doubt.row or 0,
    )


def shown(figure: Decimal | None) -> str:
    return "–" if figure is None else number_format(figure, 2)


def _percent(change: Decimal) -> str:
    return f"{'−' if change < 0 else '+'}{number_format(round(abs(change), 1), 1)}%"


def _figures(group: GroupSpec, item: str) -> Sequence[Decimal | None]:
    return group.prices if item == "price" else group.fees


def _gaps(groups: Groups) -> Iterator[Finding]:
    for row, group in groups.items():
        for period, (price, fee) in enumerate(zip(group.prices, group.fees, strict=True)):
            if not price:
                yield Finding(row, figure_column("price", period), _("The price is zero."))
            if not fee and any(group.fees):
                message = _("The group has no fee in this period, but has one in another.")
                yield Finding(row, figure_column("fee", period), message)


def _jumps(groups: Groups, predecessors: Mapping[str, GroupSpec]) -> Iterator[Finding]:
    periods = max((len(group.prices) for group in groups.values()), default=0)
    for item, period in ((item, period) for period in range(periods) for item in ITEMS):
        steps = {}
        for row, group in groups.items():
            earlier = group if period else predecessors.get(group.code)
            before = _figures(earlier, item)[period - 1] if earlier else None
            if before and (after := _figures(group, item)[period]):
                steps[row] = (before, after, 100 * (after / before - 1))
        if len(steps) < FEWEST_TO_COMPARE:
            continue
        changes = [change for _before, _after, change in steps.values()]
        usual = median(changes)
        # Where the groups all move differently, as after a new costing, none stands out.
        allowed = max(USUAL_SPREAD[item], 4 * median(abs(change - usual) for change in changes))
        for row, (before, after, change) in steps.items():
            excess = abs(change - usual)
            if excess > allowed and before * excess / 100 >= SMALLEST_JUMP[item]:
                message = _(
                    "From %(before)s to %(after)s is %(change)s, while most groups change by "
                    "about %(usual)s."
                ) % {
                    "before": shown(before),
                    "after": shown(after),
                    "change": _percent(change),
                    "usual": _percent(usual),
                }
                yield Finding(row, figure_column(item, period), message)


def _delivery(group: GroupSpec) -> str:
    """The only form of invoice that a group is for, if there is just one."""
    accepted = group.conditions.accepted.get("delivery", frozenset())
    return next(iter(accepted)) if len(accepted) == 1 else ""


def _with_delivery(group: GroupSpec, delivery: str) -> Conditions:
    accepted = {**group.conditions.accepted, "delivery": frozenset([delivery])}
    return replace(group.conditions, accepted=accepted)


def _twins(groups: Groups) -> Iterator[Finding]:
    for row, group in groups.items():
        if not (delivery := _delivery(group)):
            continue
        switched = _with_delivery(group, "paper" if delivery == "electronic" else "electronic")
        matches = [other for other in groups.values() if switched.within(other.conditions)]
        narrowest = (t for t in matches if all(t.conditions.within(u.conditions) for u in matches))
        twin = next(narrowest, None)
        if not matches and delivery == "paper":
            yield Finding(row, "delivery", _("This paper group has no twin for e-invoices."))
        elif not matches:
            yield Finding(row, "delivery", _("This e-invoice group has no twin for paper."))
        elif twin and delivery == "electronic" and twin.fee_per == group.fee_per:
            yield from _dearer_than_paper(row, group, twin)


def _dearer_than_paper(row: int, group: GroupSpec, paper: GroupSpec) -> Iterator[Finding]:
    for period, (fee, paper_fee) in enumerate(zip(group.fees, paper.fees, strict=True)):
        if (fee or 0) > (paper_fee or 0):
            message = _("The e-invoice fee %(fee)s is above the paper fee %(paper)s of %(twin)s.")
            details = {"fee": shown(fee), "paper": shown(paper_fee), "twin": paper.code}
            yield Finding(row, figure_column("fee", period), message % details)
