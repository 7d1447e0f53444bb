from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from typing import Any

from django.db import transaction
from django.utils import timezone

from tariffs.book import GroupSpec
from tariffs.models import Group, Price, Tariff, VatRate


def seed_vat(using: str = "default", **_signal: Any) -> None:
    if not VatRate.objects.using(using).exists():
        VatRate.objects.using(using).create(valid_from=date(2011, 1, 1), percent=Decimal(8))


@transaction.atomic
def store_published(tariff: Tariff, groups: Sequence[GroupSpec]) -> Tariff:
    """Save a tariff as published, with groups that have passed the checks."""
    tariff.published_at = timezone.now()
    tariff.save()
    rows = Group.objects.bulk_create(
        Group(
            tariff=tariff,
            service=group.service,
            code=group.code,
            criteria=group.conditions.to_json(),
            fee_per=group.fee_per,
            advised_over=group.advised_over,
            advised_upto=group.advised_upto,
        )
        for group in groups
    )
    Price.objects.bulk_create(
        Price(group=row, period=period, price=price, fee=fee)
        for row, group in zip(rows, groups, strict=True)
        for period, (price, fee) in enumerate(zip(group.prices, group.fees, strict=True))
    )
    return tariff
