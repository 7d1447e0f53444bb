from datetime import date
from decimal import Decimal

from tariffs.book import GroupSpec, PriceBook, SubsidySpec, TariffSpec
from tariffs.criteria import FeePer, PartPeriods, Service
from tariffs.models import Area, Group, Subsidy, Tariff, VatRate


def group_spec(group: Group) -> GroupSpec:
    prices = list(group.prices.all())
    return GroupSpec(
        Service(group.service),
        group.code,
        group.conditions,
        FeePer(group.fee_per),
        tuple(row.price for row in prices),
        tuple(row.fee for row in prices),
        group.advised_over,
        group.advised_upto,
    )


def tariff_spec(tariff: Tariff) -> TariffSpec:
    """Prefetch `groups__prices`, or this costs a query for each group."""
    return TariffSpec(
        tariff.starts,
        tuple(tariff.months),
        PartPeriods(tariff.part_periods),
        tuple(group_spec(group) for group in tariff.groups.all()),
        tariff.name,
        tariff.decision,
        tariff.pk,
    )


def published_spec(tariff: Tariff) -> TariffSpec:
    """One tariff as it now stands in the database."""
    return tariff_spec(Tariff.objects.prefetch_related("groups__prices").get(pk=tariff.pk))


def subsidy_spec(row: Subsidy) -> SubsidySpec:
    return SubsidySpec(Service(row.service), row.group, row.first_day, row.last_day, row.per_m3)


def price_books(*area_ids: int) -> dict[int, PriceBook]:
    """The price books of these areas, or of all, by area id. Five queries."""
    areas = list(Area.objects.filter(pk__in=area_ids) if area_ids else Area.objects.all())
    published = Tariff.objects.published().filter(area__in=areas).order_by("starts")
    tariffs = list(published.prefetch_related("groups__prices"))
    subsidies = list(Subsidy.objects.filter(area__in=areas))
    return {
        area.pk: PriceBook(
            area.name,
            tuple(tariff_spec(tariff) for tariff in tariffs if tariff.area_id == area.pk),
            tuple(subsidy_spec(subsidy) for subsidy in subsidies if subsidy.area_id == area.pk),
        )
        for area in areas
    }


def vat_percent(on: date) -> Decimal | None:
    rate = VatRate.objects.filter(valid_from__lte=on).order_by("-valid_from").first()
    return rate.percent if rate else None
