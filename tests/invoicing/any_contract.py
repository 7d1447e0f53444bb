from decimal import Decimal

from tariffs.book import GroupSpec
from tariffs.criteria import Conditions, FeePer, Service
from tariffs.models import Area, Tariff
from tariffs.operations import store_published
from tests.builders import day


def tariff_for_all(starts="2024-01-01", water="5"):
    """One group for each service, whatever the facts: 5 zł a m³ and 2 zł a period."""
    area, _ = Area.objects.get_or_create(code="gorzow", defaults={"name": "gorzow"})
    groups = [
        GroupSpec(
            service, service[0], Conditions.from_json({}), FeePer("period"), (price,), (Decimal(2),)
        )
        for service, price in ((Service.WATER, Decimal(water)), (Service.SEWAGE, Decimal(5)))
    ]
    return store_published(Tariff(area=area, name=starts, starts=day(starts), months=[36]), groups)
