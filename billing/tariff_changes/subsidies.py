"""The gmina's subsidies: checking and saving them."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date

from django.db import transaction
from django.db.models import Q
from django.utils.translation import gettext as _

from billing.common import formats
from billing.common.polish import in_polish
from billing.common.refusal import Refusal
from billing.common.validation import check_fields
from billing.contracts.revisions import note_change_for_all
from billing.rating.days import DAY, Days
from billing.tariff_changes.publishing import locked_book
from tariffs.book import GroupSpec, PriceBook, SubsidySpec, TariffSpec
from tariffs.models import Subsidy
from tariffs.queries import subsidy_spec


def _pieces(
    book: PriceBook, one: SubsidySpec
) -> Iterator[tuple[date, TariffSpec, GroupSpec | None]]:
    """Each day from which the subsidy meets another price, with the tariff and its group."""
    for piece in Days(one.first, one.last).cut(book.change_days):
        if tariff := book.in_force(one.service, piece.first):
            yield piece.first, tariff, tariff.group(one.service, one.group)


def _above_price(book: PriceBook, one: SubsidySpec) -> str:
    for day, tariff, group in _pieces(book, one):
        if group and one.per_m3 > (price := group.prices[tariff.period_on(day)]):
            return _(
                "The subsidy of %(amount)s for group %(group)s is above its price of %(price)s "
                "from %(day)s."
            ) % {
                "amount": formats.money(one.per_m3),
                "group": one.group,
                "price": formats.money(price),
                "day": formats.day(day),
            }
    return ""


def misfit(book: PriceBook, one: SubsidySpec) -> str:
    """A message on how a subsidy fails to fit the tariffs of its days. Empty if it fits."""
    for day, tariff, group in _pieces(book, one):
        if group is None:
            return _(
                "The subsidy for group %(group)s has no effect from %(day)s, as “%(tariff)s” has "
                "no such group."
            ) % {"group": one.group, "day": formats.day(day), "tariff": tariff.name}
    return _above_price(book, one)


def check_subsidy(subsidy: Subsidy, book: PriceBook) -> None:
    """Refuse a subsidy that is invalid or overlaps another, naming the import file's column."""
    check_fields(subsidy)
    one = subsidy_spec(subsidy)
    if one.last < one.first:
        raise Refusal(_("The subsidy ends before it starts."), "to")
    if one.per_m3 <= 0:
        raise Refusal(_("A subsidy is an amount above zero."), "per_m3")
    if not any(group for _day, _tariff, group in _pieces(book, one)):
        raise Refusal(
            _("No tariff of area %(area)s has a group “%(group)s” for this service on %(days)s.")
            % {"area": book.area, "group": one.group, "days": formats.days(one.first, one.last)},
            "group",
        )
    if message := _above_price(book, one):
        raise Refusal(message, "per_m3")
    alike = Subsidy.objects.filter(area=subsidy.area_id, service=one.service, group=one.group)
    overlapping = alike.filter(first_day__lte=one.last, last_day__gte=one.first)
    if other := overlapping.exclude(pk=subsidy.pk).first():
        days = formats.days(other.first_day, other.last_day)
        raise Refusal(_("This overlaps the group's subsidy for %s.") % days, "from")


def store_subsidy(subsidy: Subsidy, book: PriceBook) -> date | None:
    """Check and save under `locked_book`. Returns the first day that changed, for `note_change`."""
    check_subsidy(subsidy, book)
    stored = Subsidy.objects.filter(pk=subsidy.pk).first()
    new, old = subsidy_spec(subsidy), subsidy_spec(stored) if stored else None
    if new == old:
        return None
    subsidy.save()
    if old is None:
        return new.first
    if replace(old, last=new.last) == new:
        return min(old.last, new.last) + DAY
    return min(old.first, new.first)


def note_change(area_id: int, since: date) -> None:
    reason = in_polish(lambda: _("Change in the gmina's subsidy from %s") % formats.day(since))
    note_change_for_all(Q(area=area_id), since, reason)


@transaction.atomic
def save_subsidy(subsidy: Subsidy) -> None:
    """Add or change a subsidy. Contracts already billed for the changed days await correction."""
    if since := store_subsidy(subsidy, locked_book(subsidy.area_id)):
        note_change(subsidy.area_id, since)


@transaction.atomic
def delete_subsidy(subsidy: Subsidy) -> None:
    locked_book(subsidy.area_id)
    subsidy.delete()
    note_change(subsidy.area_id, subsidy.first_day)
