"""Houses on Gorzów's tariff, whose second year prices everything that these tests bill.

Water is 7,42 zł and sewage 9,61 zł. Two months' fees on paper are 31,40 zł, and VAT is 8%.
"""

from decimal import Decimal

from billing.contracts.models import Utility
from tests import builders

TODAY = "2025-11-10 12:00+01:00"


def house(autumn="30.5", **facts):
    """It uses 0.5 m³ a day from May to August 2025, and `autumn` m³ in September and October."""
    if not Utility.objects.exists():
        builders.utility()
        builders.tariff()
    home = builders.contract(starts="2025-05-01", **facts)
    if facts.get("basis") != "norm":
        dials = {"2025-06-30": "30.5", "2025-08-31": "61.5"}
        builders.meter(home, dials | {"2025-10-31": Decimal("61.5") + Decimal(autumn)})
    return home


def billed_house(autumn="30.5", **facts):
    home = house(autumn, **facts)
    builders.bill("2025-11-03")
    home.refresh_from_db()
    return home


def read_on(home, day, more, role="main"):
    """Record a reading that is `more` m³ above the meter's latest."""
    fitted = home.installations.get(role=role, removed=None)
    latest = fitted.meter.readings.order_by("day").last()
    builders.reading(fitted, day, (latest.value if latest else fitted.initial) + Decimal(more))


def gross(invoices):
    return [str(invoice.gross) for invoice in invoices]
