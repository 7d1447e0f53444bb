"""Putting a checked tariff in force. The editor and `import_tariff` both end here."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from datetime import date, timedelta

from django.db import transaction
from django.db.models import Q
from django.utils.translation import gettext as _

from billing.common import formats
from billing.common.polish import in_polish
from billing.common.refusal import Refusal
from billing.common.validation import check_fields
from billing.contracts.models import ContractFacts
from billing.contracts.revisions import note_change_for_all
from tariffs import wording
from tariffs.book import GroupSpec, PriceBook, TariffSpec
from tariffs.criteria import Service
from tariffs.models import Area, Tariff
from tariffs.operations import store_published
from tariffs.queries import price_books, tariff_spec
from tariffs.sheet import MOST_PERIODS

LONGEST_PERIOD = 120
DAYS_AFTER_PUBLICATION = 7


def start_after_publication(published_on: date) -> date:
    """The first day once seven whole days have passed (art. 24f of the water act)."""
    return published_on + timedelta(days=DAYS_AFTER_PUBLICATION + 1)


def read_months(text: str) -> list[int]:
    """The lengths of the price periods, from text such as "12,12,12"."""
    parts = [part.strip() for part in text.split(",")]
    if len(parts) > MOST_PERIODS or not all(
        re.fullmatch("[0-9]{1,3}", part) and 1 <= int(part) <= LONGEST_PERIOD for part in parts
    ):
        raise Refusal(
            _(
                "Give the price periods as months between commas, such as 12,12,12: "
                "at most %(periods)s periods, each of 1 to %(months)s months."
            )
            % {"periods": MOST_PERIODS, "months": LONGEST_PERIOD},
            "months",
        )
    return [int(part) for part in parts]


def locked_book(area_id: int) -> PriceBook:
    """Lock an area's prices until the transaction ends, and return them."""
    Area.objects.select_for_update(no_key=True).get(pk=area_id)
    return price_books(area_id)[area_id]


def predecessors(book: PriceBook, new: TariffSpec) -> list[GroupSpec]:
    """The groups in force on the day before a tariff starts, with only that day's figures."""
    eve = new.starts - timedelta(days=1)
    return [
        group
        for service in Service
        if (old := book.in_force(service, eve))
        for group in old.at_prices_of(eve).groups
        if group.service == service
    ]


def already_published(book: PriceBook, new: TariffSpec) -> bool:
    """Whether each service of `new` is already published with the same groups and start."""
    same_day = [
        old
        for old in book.tariffs
        if (old.starts, old.months, old.part_periods) == (new.starts, new.months, new.part_periods)
    ]
    return all(
        any(_billed_groups(old, service) == _billed_groups(new, service) for old in same_day)
        for service in new.services
    )


def _billed_groups(tariff: TariffSpec, service: Service) -> dict[str, GroupSpec]:
    """A service's groups by code, less their advised ranges, which affect no bill."""
    return {
        group.code: replace(group, advised_over=None, advised_upto=None)
        for group in tariff.groups
        if group.service == service
    }


def check_start(book: PriceBook, new: TariffSpec) -> None:
    for old in book.tariffs:
        if old.starts == new.starts and (common := sorted(old.services & new.services)):
            raise Refusal(
                _(
                    "Area %(area)s already has a different tariff from %(day)s: “%(name)s” "
                    "(%(services)s). A published tariff can't be replaced. To mend a figure, "
                    "enter an erratum on the tariff's page in the back office."
                )
                % {
                    "area": book.area,
                    "day": formats.day(new.starts),
                    "name": old.name,
                    "services": ", ".join(str(wording.SERVICES[s]).lower() for s in common),
                },
                "starts",
            )


def reach(area_id: int, book: PriceBook, tariff: TariffSpec, services: Collection[Service]) -> Q:
    """A filter for contracts that a tariff can price for these services until it is replaced."""
    found = Q(pk__in=[])
    for service in services:
        served = ContractFacts.objects.filter(services__in=[service, "both"]).values("contract")
        found |= Q(pk__in=served, first_day__lt=book.replaced_on(tariff, service) or date.max)
    return Q(area=area_id) & found


def reason_for_start(tariff: Tariff) -> str:
    return in_polish(
        lambda: (
            _("Tariff “%(name)s” in force from %(day)s")
            % {"name": tariff.name, "day": formats.day(tariff.starts)}
        )
    )


@transaction.atomic
def publish(tariff: Tariff, groups: Sequence[GroupSpec]) -> Tariff:
    """Publish groups that passed `check_sheet`. Days already billed then await correction."""
    check_fields(tariff)
    book, spec = locked_book(tariff.area_id), tariff_spec(tariff, groups)
    check_start(book, spec)
    store_published(tariff, groups)
    note_change_for_all(
        reach(tariff.area_id, book, spec, spec.services), tariff.starts, reason_for_start(tariff)
    )
    return tariff
