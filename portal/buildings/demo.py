"""An unusual reading that the manager has sent. It waits for staff, and can be withdrawn."""

from typing import TYPE_CHECKING

from billing.metering.models import Reading
from billing.metering.queries import fitted_meters, last_reading
from billing.metering.self_reading import send_reading

if TYPE_CHECKING:
    from portal.demo.town import Town

M3_A_DAY = 90


def populate(town: "Town") -> None:
    meter = fitted_meters(town.contracts["block_4"]).get()
    day, value = last_reading(meter)
    value += M3_A_DAY * (town.today - day).days
    sent = send_reading(meter, value, town.today, town.today, confirmed=True)
    Reading.objects.filter(pk=sent.pk).update(created_by=town.users["manager"])
