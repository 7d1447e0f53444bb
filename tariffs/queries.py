from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from decimal import Decimal

from tariffs.book import GroupSpec, PriceBook, SubsidySpec, TariffSpec
from tariffs.criteria import FeePer, PartPeriods, Service
from tariffs.models import Area, Group, Price, Subsidy, Tariff, VatRate


def _group_spec(group: Group, figures: Sequence[tuple[Decimal, Decimal | None]]) -> GroupSpec:
    return GroupSpec(
        Service(group.service),
        group.code,
        group.conditions,
        FeePer(group.fee_per),
        tuple(price for price, _fee in figures),
        tuple(fee for _price, fee in figures),
        group.advised_over,
        group.advised_upto,
    )


def tariff_spec(tariff: Tariff, groups: Sequence[GroupSpec]) -> TariffSpec:
    """A tariff as a `TariffSpec` with these groups. Pass none if only its dates are needed."""
    return TariffSpec(
        tariff.starts,
        tuple(tariff.months),
        PartPeriods(tariff.part_periods),
        tuple(groups),
        tariff.name,
        tariff.decision,
        tariff.pk,
    )


def _with_groups(tariffs: Sequence[Tariff]) -> list[TariffSpec]:
    """Tariffs with their groups, in two queries. Prefetching would take several times as long."""
    figures, groups = defaultdict(list), defaultdict(list)
    prices = Price.objects.filter(group__tariff__in=tariffs).order_by("period")
    for key, price, fee in prices.values_list("group", "price", "fee"):
        figures[key].append((price, fee))
    for group in Group.objects.filter(tariff__in=tariffs):
        groups[group.tariff_id].append(_group_spec(group, figures[group.pk]))
    return [tariff_spec(tariff, groups[tariff.pk]) for tariff in tariffs]


def published_spec(tariff: Tariff) -> TariffSpec:
    """One tariff with its groups and prices, freshly read from the database."""
    return _with_groups([Tariff.objects.get(pk=tariff.pk)])[0]


def subsidy_spec(row: Subsidy) -> SubsidySpec:
    return SubsidySpec(Service(row.service), row.group, row.first_day, row.last_day, row.per_m3)


def price_books(*area_ids: int) -> dict[int, PriceBook]:
    """The price books of these areas, or of all, by area id. Five queries."""
    areas = list(Area.objects.filter(pk__in=area_ids) if area_ids else Area.objects.all())
    tariffs = list(Tariff.objects.published().filter(area__in=areas).order_by("starts"))
    specs = list(zip(tariffs, _with_groups(tariffs), strict=True))
    subsidies = list(Subsidy.objects.filter(area__in=areas))
    return {
        area.pk: PriceBook(
            area.name,
            tuple(spec for tariff, spec in specs if tariff.area_id == area.pk),
            tuple(subsidy_spec(subsidy) for subsidy in subsidies if subsidy.area_id == area.pk),
        )
        for area in areas
    }


def vat_percent(on: date) -> Decimal | None:
    rate = VatRate.objects.filter(valid_from__lte=on).order_by("-valid_from").first()
    return rate.percent if rate else None
