from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from typing import Any

from django.db import models, transaction
from django.utils import timezone

from tariffs.book import GroupSpec
from tariffs.models import Group, Price, Tariff, VatRate


def seed_vat(using: str = "default", **_signal: Any) -> None:
    if not VatRate.objects.using(using).exists():
        VatRate.objects.using(using).create(valid_from=date(2011, 1, 1), percent=Decimal(8))


def _terms(group: GroupSpec) -> dict[str, Any]:
    return {
        "criteria": group.conditions.to_json(),
        "fee_per": group.fee_per,
        "advised_over": group.advised_over,
        "advised_upto": group.advised_upto,
    }


@transaction.atomic
def store_published(tariff: Tariff, groups: Sequence[GroupSpec]) -> Tariff:
    """Save a tariff as published, with groups that have passed the checks."""
    tariff.published_at = timezone.now()
    tariff.save()
    rows = Group.objects.bulk_create(
        Group(tariff=tariff, service=group.service, code=group.code, **_terms(group))
        for group in groups
    )
    Price.objects.bulk_create(
        Price(group=row, period=period, price=price, fee=fee)
        for row, group in zip(rows, groups, strict=True)
        for period, (price, fee) in enumerate(zip(group.prices, group.fees, strict=True))
    )
    return tariff


@transaction.atomic
def store_erratum(tariff: Tariff, groups: Sequence[GroupSpec]) -> None:
    """Give a published tariff's groups, named by service and code, these terms and figures."""
    rows = {(row.service, row.code): row for row in tariff.groups.prefetch_related("prices")}
    for group in groups:
        row = rows[group.service, group.code]
        _update(row, _terms(group))
        for figures, price, fee in zip(row.prices.all(), group.prices, group.fees, strict=True):
            _update(figures, {"price": price, "fee": fee})


def _update(row: models.Model, values: dict[str, Any]) -> None:
    """Save only what differs, so that the history shows just the erratum."""
    if any(getattr(row, name) != value for name, value in values.items()):
        for name, value in values.items():
            setattr(row, name, value)
        row.save()
