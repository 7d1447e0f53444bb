"""One installation's readings in order, and whether another one fits among them."""

from bisect import bisect_left, insort
from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from itertools import pairwise

from django.utils.translation import gettext as _

from billing.common import formats
from billing.common.refusal import Refusal
from billing.metering.models import Installation, Meter, Source
from billing.rating.days import DAY, Days
from billing.rating.dials import Flaw, flaw
from billing.rating.inputs import Reading


class Conflict(Refusal):
    """Two readings of a meter can't both be right."""


def readable_days(installation: Installation) -> Days:
    """The days on which a reading of the meter belongs to this installation's contract."""
    ends = (installation.removed, installation.contract.last_day)
    return Days(installation.first_day - DAY, min(day or date.max for day in ends))


def with_ends(installation: Installation, readings: Iterable[Reading]) -> list[Reading]:
    """The meter's readings that belong to an installation, with its initial and final ones."""
    days = readable_days(installation)
    by_day = {reading.day: reading for reading in readings if days.covers(reading.day)}
    by_day[days.first] = Reading(days.first, installation.initial, Source.INITIAL.value)
    if installation.removed and installation.final is not None:
        removed = installation.removed
        by_day[removed] = Reading(removed, installation.final, Source.FINAL.value)
    return [by_day[day] for day in sorted(by_day)]


def check_dial(meter: Meter, value: Decimal, field: str = "value") -> None:
    if not value.is_finite() or value < 0:
        raise Refusal(_("A reading can't be negative."), field)
    if value >= 10**meter.digits:
        raise Refusal(
            _(
                "%(value)s doesn't fit the dial of meter %(meter)s, which has %(digits)s digits "
                "before the decimal mark."
            )
            % {"value": f"{value:f}", "meter": meter, "digits": meter.digits},
            field,
        )
    if value != round(value, 3):
        raise Refusal(_("A reading has at most three decimal places."), field)


class Timeline:
    def __init__(self, installation: Installation, readings: Iterable[Reading]) -> None:
        self.installation = installation
        self.days = readable_days(installation)
        self.readings = with_ends(installation, readings)

    def on(self, day: date) -> Reading | None:
        index = bisect_left(self.readings, day, key=lambda reading: reading.day)
        found = self.readings[index : index + 1]
        return found[0] if found and found[0].day == day else None

    def check(self, new: Reading, field: str = "value") -> None:
        """Refuse a reading that its neighbours rule out. One on the same day is ignored."""
        index = bisect_left(self.readings, new.day, key=lambda reading: reading.day)
        for before in self.readings[max(index - 1, 0) : index]:
            self._check_pair(before, new, before, field)
        for after in [r for r in self.readings[index : index + 2] if r.day > new.day][:1]:
            self._check_pair(new, after, after, field)

    def check_all(self, field: str) -> None:
        for before, after in pairwise(self.readings):
            self._check_pair(before, after, before, field)

    def add(self, reading: Reading) -> None:
        insort(self.readings, reading, key=lambda known: known.day)

    def _check_pair(self, before: Reading, after: Reading, other: Reading, field: str) -> None:
        meter = self.installation.meter
        found = flaw(before, after, meter.digits, meter.q3)
        if found is None:
            return
        if found == Flaw.TOO_FAST:
            message = _(
                "Meter %(meter)s could not have passed so much water: compare %(value)s with "
                "%(other)s on %(day)s. Check the decimal mark."
            )
        elif other is before:
            message = _("%(value)s is lower than the reading of %(day)s, %(other)s.")
        else:
            message = _("%(value)s is higher than the later reading of %(day)s, %(other)s.")
        raise Conflict(
            message
            % {
                "meter": meter,
                "value": formats.volume((after if other is before else before).value),
                "other": formats.volume(other.value),
                "day": formats.day(other.day),
            },
            field,
        )
