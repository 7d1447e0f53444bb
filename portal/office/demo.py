"""Work for the demo's clerk: a reading to review, and a corrected one that awaits correction."""

from decimal import Decimal
from typing import TYPE_CHECKING

from billing.metering.models import Installation, Reading, Source
from billing.metering.queries import last_reading, with_last_reading
from billing.metering.readings import correct_reading, record_reading

if TYPE_CHECKING:
    from portal.demo.town import Town

MISREAD_BY = Decimal(2)
UNUSUAL_USE = Decimal(50)


def populate(town: "Town") -> None:
    ordinary = Installation.objects.filter(
        role="main",
        removed=None,
        contract__parent=None,
        contract__facts__building="single",
        contract__flats=None,
        contract__last_day=None,
        contract__hold=None,
        contract__wait=None,
        contract__facts__kind="household",
        contract__billed_to__isnull=False,
    ).exclude(contract__customer__in=[one.customer_id for one in town.contracts.values()])
    meters = list(with_last_reading(ordinary.distinct())[:10])
    if unread := next((one for one in meters if last_reading(one)[0] < town.today), None):
        _give_unusual_reading(unread, town)
    for one in meters:
        if one != unread and _correct_last_billed_reading(one):
            break


def _give_unusual_reading(installation: Installation, town: "Town") -> None:
    value = last_reading(installation)[1] + UNUSUAL_USE
    reading = Reading(
        meter=installation.meter,
        day=town.today,
        value=value % 10**installation.meter.digits,
        source=Source.CUSTOMER,
        state=Reading.State.PENDING,
        note="Napełnialiśmy basen.",
    )
    record_reading(reading, town.today)


def _correct_last_billed_reading(installation: Installation) -> bool:
    billed = installation.meter.readings.filter(day__lte=installation.contract.priced_to)
    last_two = list(billed.filter(state=Reading.State.ACCEPTED).order_by("-day")[:2])
    if len(last_two) < 2 or last_two[0].value - last_two[1].value <= MISREAD_BY:
        return False
    correct_reading(last_two[0], last_two[0].value - MISREAD_BY)
    return True
