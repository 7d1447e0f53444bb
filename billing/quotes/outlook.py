"""What a customer can expect if their claim about a fact is upheld. It takes no lock."""

from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from enum import StrEnum

from django.utils.translation import gettext as _

from billing.common import formats
from billing.common.refusal import Refusal
from billing.complaints.claims import check_claim
from billing.complaints.regrouping import GroupChange, group_changes
from billing.complaints.terms import days_since, rates_through
from billing.complaints.upholding import Claimed, Upholding, upholding
from billing.contracts.models import Contract
from billing.invoicing import corrections
from billing.quotes.what_if import Setting, year_cost
from billing.rating.days import DAY, Days
from billing.rating.groups import Rate
from billing.rating.holds import Held
from billing.rating.rounding import ZERO


class Result(StrEnum):
    CHEAPER = "cheaper"
    DEARER = "dearer"
    # The group changes, but for no difference or an unknown one.
    OTHER_GROUP = "other_group"
    SAME_GROUP = "same_group"
    NO_GROUP = "no_group"


@dataclass(frozen=True)
class Outlook:
    """Differences are gross, below zero in the customer's favour, and None where unknown.

    `past` is on the invoices issued so far, and `year` on the next twelve months.
    """

    result: Result
    since: date
    notes: tuple[str, ...]
    vat_percent: Decimal
    groups: tuple[GroupChange, ...] = ()
    past: Decimal | None = None
    year: Decimal | None = None

    @property
    def latest_groups(self) -> list[GroupChange]:
        return list({change.service: change for change in self.groups}.values())

    @property
    def earlier_groups(self) -> list[GroupChange]:
        return [change for change in self.groups if change not in self.latest_groups]

    @property
    def summary(self) -> str:
        return {
            Result.CHEAPER: _("Your group would change, and you would pay less."),
            Result.DEARER: _("You would pay more than you do now."),
            Result.OTHER_GROUP: _("Your group would change."),
            Result.SAME_GROUP: _("Your group would not change."),
            Result.NO_GROUP: _("The tariff has no group for a contract with this one change."),
        }[self.result]


def outlook(contract: Contract, claimed: Claimed, today: date) -> Outlook:
    check_claim(contract, claimed, today)
    upheld, setting = upholding(contract, claimed, today), Setting.of(contract, today)
    days = days_since(contract, upheld.since, today)
    found = Outlook(Result.NO_GROUP, upheld.since, upheld.notes, setting.vat_percent)
    try:
        after = rates_through(upheld.after, setting.book, days)
    except Held as held:
        notes = _days_with_a_group(setting, upheld, days, held.details["day"])
        return replace(found, notes=(*found.notes, *notes))
    before: tuple[Rate, ...] = ()
    with suppress(Held):
        before = rates_through(upheld.before, setting.book, days)
    groups = tuple(group_changes(before, after, days, contract.last_day))
    past = _past(contract, upheld, today) if upheld.complete else None
    year = _year(setting, upheld) if upheld.complete else None
    result = _result(bool(groups), (past or ZERO) + (year or ZERO))
    return replace(found, result=result, groups=groups, past=past, year=year)


def _days_with_a_group(setting: Setting, upheld: Upholding, days: Days, lacking: date) -> list[str]:
    """Where only one of two tariffs lacks the group, a sentence that says so."""
    for start in sorted(t.starts for t in setting.book.tariffs if lacking < t.starts <= days.last):
        with suppress(Held):
            rates_through(upheld.after, setting.book, Days(start, days.last))
            return [_("There is such a group from %s. Try that day.") % formats.day(start)]
    if lacking > days.first:
        return [_("There was such a group until %s.") % formats.day(lacking - DAY)]
    return []


def _result(regrouped: bool, difference: Decimal) -> Result:
    if difference > 0:
        return Result.DEARER
    if not regrouped:
        return Result.SAME_GROUP
    return Result.CHEAPER if difference < 0 else Result.OTHER_GROUP


def _past(contract: Contract, upheld: Upholding, today: date) -> Decimal | None:
    """The corrections that would follow, less any that the contract awaits anyway."""
    with suppress(Refusal):
        after, before = (
            corrections.review(contract, today, since=upheld.since, data=data).gross
            for data in (upheld.after, upheld.before)
        )
        return after - before
    return None


def _year(setting: Setting, upheld: Upholding) -> Decimal | None:
    start = max(setting.today, upheld.since)
    if setting.data.days.last < start:
        return None
    after, before = (
        year_cost(replace(setting, data=data, today=start))
        for data in (upheld.after, upheld.before)
    )
    return None if after is None or before is None else after - before
