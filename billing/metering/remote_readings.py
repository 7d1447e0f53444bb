"""Readings from a remote-reading system, which names a meter by its number or its radio module."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.utils.translation import gettext as _

from billing.common import formats
from billing.common.refusal import Refusal
from billing.metering.models import Installation, Meter, Reading, Source
from billing.metering.readings import Saved, find_meters, record_readings
from billing.metering.timeline import readable_days

MOST_AT_ONCE = 1000


@dataclass(frozen=True)
class RemoteReading:
    meter: str
    radio_id: str
    day: date
    value: Decimal


def record_remote(items: Sequence[RemoteReading | Refusal], today: date) -> list[Saved | Refusal]:
    """Save readings in a fixed number of queries, and return each item's result or refusal."""
    valid = [item for item in items if isinstance(item, RemoteReading)]
    by_number = find_meters(item.meter for item in valid if item.meter)
    by_radio = defaultdict(list)
    fitted = Installation.objects.filter(meter__radio_id__in={i.radio_id for i in valid} - {""})
    for installation in fitted.select_related("meter", "contract"):
        by_radio[installation.meter.radio_id].append(installation)

    def reading_of(item: RemoteReading) -> Reading | Refusal:
        meter = _by_number(item, by_number) if item.meter else _by_radio(item, by_radio)
        if isinstance(meter, Refusal):
            return meter
        return Reading(meter=meter, day=item.day, value=item.value, source=Source.REMOTE)

    found = [item if isinstance(item, Refusal) else reading_of(item) for item in items]
    saved = iter(record_readings([one for one in found if isinstance(one, Reading)], today))
    return [one if isinstance(one, Refusal) else next(saved) for one in found]


def _by_number(item: RemoteReading, meters: Mapping[str, Meter | Refusal]) -> Meter | Refusal:
    meter = meters[item.meter]
    if isinstance(meter, Meter) and item.radio_id and meter.radio_id not in ("", item.radio_id):
        return Refusal(_("Meter %s has another radio module.") % meter, "radio_id")
    return meter


def _by_radio(item: RemoteReading, fitted: Mapping[str, list[Installation]]) -> Meter | Refusal:
    """The meter that had the radio module on the reading's day, as modules move between meters."""
    if not item.radio_id:
        return Refusal(_("Give the meter's number or its radio module's."), "meter")
    known = fitted.get(item.radio_id, [])
    meters = {one.meter for one in known if readable_days(one).covers(item.day)}
    if len(meters) == 1:
        return meters.pop()
    if meters:
        message = _("Radio module %(radio)s is on several meters on %(day)s. Give the meter.")
    else:
        message = _("No meter in use on %(day)s has the radio module %(radio)s.")
    return Refusal(message % {"radio": item.radio_id, "day": formats.day(item.day)}, "radio_id")
