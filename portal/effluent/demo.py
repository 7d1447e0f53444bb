"""A plant with one closed excess and one that is still open."""

from datetime import timedelta
from decimal import Decimal
from typing import TYPE_CHECKING

from billing.effluent import samples
from billing.effluent.models import ContractLimit, Indicator
from billing.invoicing.runs import issue_due

if TYPE_CHECKING:
    from portal.demo.town import Town

LIMITS = {"bod5": 700, "cod": 1200, "suspended-solids": 400, "total-phosphorus": 15}
# Days ago, then a result for each of the limits.
SAMPLES = {
    250: (410, 820, 210, 8),
    160: (520, 1010, 260, 11),
    95: (900, 1460, 330, 12),
    83: (480, 930, 240, 9),
    6: (640, 1120, 310, 19),
}


def populate(town: "Town") -> None:
    plant = town.contracts["plant"]
    indicators = Indicator.objects.in_bulk(LIMITS, field_name="code")
    for code, upper in LIMITS.items():
        samples.set_limit(
            ContractLimit(
                contract=plant,
                indicator=indicators[code],
                valid_from=town.today - timedelta(days=max(SAMPLES)),
                upper=Decimal(upper),
            )
        )
    for days_ago, values in SAMPLES.items():
        day = town.today - timedelta(days=days_ago)
        results = [
            samples.NewResult(plant, day, indicators[code], Decimal(value))
            for code, value in zip(LIMITS, values, strict=True)
        ]
        samples.save_sample(plant, day, results, town.today)
    plant.samples.filter(day__lt=town.today - timedelta(days=30)).update(notice_sent_on=town.today)
    plant.revisions.filter(settled_on=None).update(settled_on=town.today)
    issue_due(plant, town.today)
