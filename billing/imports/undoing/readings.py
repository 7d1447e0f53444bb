"""New readings are withdrawn, and replaced ones get their values back."""

from datetime import date

from django.utils.translation import gettext as _

from billing.common.refusal import Refusal
from billing.imports.traces import Trace
from billing.imports.undoing import Undo
from billing.metering.models import Reading
from billing.metering.readings import correct_reading, withdraw_readings


def take_back(trace: Trace, reason: str, today: date) -> None:
    for batch in trace.added(Reading):
        standing = list(batch.filter(state=Reading.State.ACCEPTED))
        imported = trace.as_added(Reading, (reading.pk for reading in standing))
        untouched = []
        for reading in standing:
            was = imported.get(reading.pk, reading)
            if (was.day, was.value) == (reading.day, reading.value):
                untouched.append(reading)
            else:
                trace.leave(reading)
        withdraw_readings(untouched, reason)
    replaced = sorted(
        (
            (change.row, change.before["value"])
            for change in trace.changes(Reading)
            if "value" in change.before and change.row.state == Reading.State.ACCEPTED
        ),
        key=lambda pair: pair[0].day,
    )
    lowered = [(reading, value) for reading, value in replaced if value < reading.value]
    raised = [(reading, value) for reading, value in replaced if value > reading.value]
    # In this order no reading runs into a neighbour that is about to get its value back.
    for reading, value in [*lowered, *reversed(raised)]:
        try:
            correct_reading(reading, value, reason)
        except Refusal as refusal:
            message = _(
                "Reading %(reading)s can't get its earlier value back. %(cause)s "
                "First withdraw that other reading, or undo its import."
            )
            raise Refusal(message % {"reading": reading, "cause": refusal}) from refusal


UNDO = Undo((Reading,), take_back)
