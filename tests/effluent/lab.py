from decimal import Decimal

from django.utils import timezone

from billing.effluent import bundled, samples
from billing.effluent.models import Indicator
from billing.effluent.queries import IndicatorNames
from tests import builders

STARTS = {"gorzow": "2024-05-20", "rybnik": "2023-06-14", "rzeczenica": "2021-06-01"}
MONTH_ENDS = ["2024-11-30", "2024-12-31", "2025-01-31", "2025-02-28", "2025-03-31", "2025-04-30"]
MONTH_ENDS += ["2025-05-31", "2025-06-30", "2025-07-31"]


def plant(town):
    """A plant that discharges exactly 10 m³ a day from November 2024, read each month."""
    builders.utility()
    bundled.attach_scheme(builders.tariff(town, STARTS[town]), town)
    contract = builders.contract(
        "ZAKLAD",
        area=town,
        starts="2024-11-01",
        kind="other",
        cycle_months=1,
        delivery="electronic",
        industrial_sewage=True,
    )
    days = {end: (builders.day(end) - contract.first_day).days + 1 for end in MONTH_ENDS}
    builders.meter(contract, {end: 10 * count for end, count in days.items()})
    return contract


def sample(contract, when, *results):
    """Each result is (indicator, value), then optionally its limit and its sampling point."""
    names, day = IndicatorNames(), builders.day(when)
    rows = []
    for name, value, *rest in results:
        limit, point = (*rest, None, None)[:2]
        indicator: Indicator = names.find(name)
        figure, below = samples.parse_value(str(value))
        limit = None if limit is None else Decimal(limit)
        rows.append(samples.NewResult(contract, day, indicator, figure, below, limit, point or ""))
    return samples.save_sample(contract, day, rows, timezone.localdate())


def surcharges(on):
    return [invoice for invoice in builders.bill(on) if invoice.kind == "surcharge"]


def figures(invoice):
    return [
        (f"{x.quantity.normalize():f} {x.unit}", f"{x.price:.2f}", str(x.net))
        for x in invoice.lines_after
    ]
