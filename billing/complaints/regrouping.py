"""The groups that a change replaces and those that take their place, with their prices."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from itertools import groupby

from django.utils.translation import gettext as _

from billing.common import formats
from billing.common.polish import in_polish
from billing.common.serial import from_json
from billing.complaints.models import Decision
from billing.invoicing.corrections import Review
from billing.rating.days import DAY, Days, edges
from billing.rating.groups import Rate
from billing.rating.results import Working
from tariffs import wording
from tariffs.book import PriceBook
from tariffs.criteria import FeePer, Profile, Service
from tariffs.queries import price_books


@dataclass(frozen=True)
class Prices:
    """A group with its net price per m³, its net fee and the gmina's subsidy."""

    code: str
    price: Decimal
    fee: Decimal | None
    fee_per: FeePer
    subsidy: Decimal | None = None

    @property
    def fee_per_name(self) -> str:
        return str(wording.FEE_PER[self.fee_per])


@dataclass(frozen=True)
class GroupChange:
    """One service's group before and after, on days of one set of prices. Decisions store it.

    `old` or `new` is None where there is no such service or no group. So is `last` if it goes on.
    """

    service: Service
    tariff: str
    first: date
    last: date | None
    old: Prices | None
    new: Prices | None

    @property
    def service_name(self) -> str:
        return str(wording.SERVICES[self.service])

    @property
    def sides(self) -> tuple[Prices | None, Prices | None]:
        return self.old, self.new

    @property
    def when(self) -> str:
        if self.last:
            return formats.days(self.first, self.last)
        return _("from %s") % formats.day(self.first)


def group_changes(
    before: Sequence[Rate], after: Sequence[Rate], days: Days, ends: date | None
) -> list[GroupChange]:
    """Where the groups differ on these days, by service. `ends` is the contract's last day."""
    found: list[GroupChange] = []
    for service in Service:
        sides = [[r for r in side if r.group.service == service] for side in (before, after)]
        for piece in days.cut(edges(rate.days for side in sides for rate in side)):
            old, new = (next((r for r in s if r.days.covers(piece.first)), None) for s in sides)
            either = new or old
            if either is None or (old and new and old.group.code == new.group.code):
                continue
            last = None if piece.last == days.last != ends else piece.last
            name = either.tariff.name
            _add(found, GroupChange(service, name, piece.first, last, _prices(old), _prices(new)))
    return found


def corrected_groups(review: Review) -> list[GroupChange]:
    """The groups that corrections replace, for a change that staff made before the decision."""
    contract, drafts = review.contract, [one.draft for one in review.changes if one.draft.previous]
    book = price_books(contract.area_id)[contract.area_id]
    before = _as_billed(book, [draft.previous.working for draft in drafts if draft.previous])
    after = _as_billed(book, [draft.working for draft in drafts])
    if not after:
        return []
    days = Days(min(rate.days.first for rate in after), max(rate.days.last for rate in after))
    return [one for one in group_changes(before, after, days, days.last) if one.old and one.new]


def _as_billed(book: PriceBook, workings: Sequence[Working]) -> list[Rate]:
    """The rates of the groups that these documents name."""
    found = []
    for used in (group for working in workings for group in working.groups):
        for days in used.days.cut(book.change_days):
            tariff = book.in_force(used.service, days.first)
            if tariff and (group := tariff.group(used.service, used.code)):
                period = tariff.period_on(days.first)
                subsidy = book.subsidy(used.service, used.code, days.first)
                figures = (group.prices[period], group.fees[period], subsidy)
                found.append(Rate(days, tariff, group, *figures, Profile(())))
    return found


def _prices(rate: Rate | None) -> Prices | None:
    if rate is None:
        return None
    return Prices(rate.group.code, rate.price, rate.fee, rate.group.fee_per, rate.subsidy)


def _add(found: list[GroupChange], change: GroupChange) -> None:
    """Append a change, or lengthen the one before if only the days differ."""
    if found and found[-1] == replace(change, first=found[-1].first, last=change.first - DAY):
        change = replace(change, first=found.pop().first)
    found.append(change)


def sentences(changes: Sequence[GroupChange]) -> list[str]:
    """A Polish sentence for each pair of groups, whatever their prices."""
    runs: list[GroupChange] = []
    for _codes, alike in groupby(changes, _service_and_codes):
        first, *rest = alike
        runs.append(first)
        for change in rest:
            follows = runs[-1].last == change.first - DAY
            runs.append(replace(runs.pop(), last=change.last) if follows else change)
    return in_polish(lambda: "\n".join(map(_sentence, runs))).splitlines()


def _service_and_codes(change: GroupChange) -> tuple[str, ...]:
    return change.service, *(one.code if one else "" for one in (change.old, change.new))


def _sentence(change: GroupChange) -> str:
    _service, old, new = _service_and_codes(change)
    if old and new:
        text = _("We bill %(service)s %(when)s in group %(new)s, not in group %(old)s.")
    elif new:
        text = _("We bill %(service)s %(when)s in group %(new)s.")
    else:
        text = _("We do not bill %(service)s %(when)s, as we did in group %(old)s.")
    service = (
        _("the supply of water")
        if change.service == Service.WATER
        else _("the collection of sewage")
    )
    when = _("for the period %s") % change.when if change.last else change.when
    text %= {"service": service, "when": when, "old": old, "new": new}
    return text[0].upper() + text[1:]


def groups_of(decision: Decision) -> list[GroupChange]:
    return [from_json(GroupChange, stored) for stored in decision.groups_json]
