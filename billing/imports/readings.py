"""The readings file: a row for each meter and day."""

from collections.abc import Sequence
from datetime import date

from django import forms
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from billing.common import formats
from billing.common.bulk import id_list
from billing.common.refusal import Refusal
from billing.common.roles import Role
from billing.imports import cells, units, vocabulary
from billing.imports.grids import Cell
from billing.imports.grouping import grouped_chunks
from billing.imports.kinds import ImportKind, Job, Saved
from billing.imports.table import Column, Row
from billing.metering.doubts import doubts_about
from billing.metering.faults import stopped_but_turning, turning_text
from billing.metering.models import Reading, Source
from billing.metering.readings import correct_reading, find_meters, record_readings
from billing.metering.timeline import Conflict

SOURCES = cells.Choice(
    {
        Source.UTILITY.value: ("inkasent", "inkasencki", "odczytywacz", "przedsiębiorstwo"),
        Source.REMOTE.value: ("zdalny", "radiowy", "radio", "odczyt zdalny"),
        Source.CUSTOMER.value: ("odbiorca", "klient", "podany przez odbiorcę"),
        Source.AGREED.value: ("uzgodniony", "uzgodniony z odbiorcą"),
    }
)


def _cubic_metres(cell: Cell) -> None:
    if units.factor(f"[{cells.shown(cell)}]", units.VOLUME) != 1:
        raise Refusal(_("Name this unit in the header, as in “stan [l]”, and remove this column."))


COLUMNS = (
    Column("meter", vocabulary.METER_HEADERS, cells.identifier),
    Column("date", ("data", "data odczytu", "dzień", "dzień odczytu"), cells.moment),
    Column("time", ("godzina", "godzina odczytu"), cells.clock, required=False),
    Column(
        "value",
        ("stan", "odczyt", "wskazanie", "wartość", "stan wodomierza", "stan licznika", "stan m³"),
        cells.Number(3),
        measure=units.VOLUME,
    ),
    Column("unit", ("jednostka", "jednostka miary", "j.m."), _cubic_metres, required=False),
    Column("source", ("źródło", "źródło odczytu", "rodzaj odczytu"), SOURCES, required=False),
)

Pairs = list[tuple[Row, Reading]]


class Options(forms.Form):
    replace = forms.BooleanField(
        label=gettext_lazy("Correct readings that differ from those on record"),
        help_text=gettext_lazy("Invoices that used the old value will await correction."),
        required=False,
    )


def load(job: Job) -> None:
    passed_over = conflicts = 0
    for chunk in grouped_chunks(job.rows(), lambda row: row["meter"].lstrip("0")):
        pairs, earlier = _readings(job, [row for group in chunk for row in group])
        passed_over += earlier
        saved: Pairs = []
        if job.options.get("replace"):
            pairs, saved = _correct(job, pairs)
        results = record_readings([reading for _row, reading in pairs], job.today)
        for (row, reading), result in zip(pairs, results, strict=True):
            job.record(row, result)
            conflicts += isinstance(result, Conflict)
            if result == Saved.NEW:
                saved.append((row, reading))
        rows = {reading.pk: row for row, reading in saved}
        for doubt in doubts_about(reading for _row, reading in saved):
            job.warn(rows[doubt.reading.pk], doubt.message)
        latest = {new.meter_id: row for row, new in sorted(saved, key=lambda pair: pair[1].day)}
        for fault in stopped_but_turning().filter(installation__meter__in=id_list(latest)):
            job.warn(latest[fault.installation.meter_id], turning_text(fault))
    if passed_over:
        job.note(_("Readings passed over for a later one of the same day: %s.") % passed_over)
    if conflicts:
        job.note(
            _(
                "If it is the reading on record that is wrong, correct or withdraw it on its "
                "contract's page, or take back the import that brought it (Past imports, or "
                "undo_import). Then load this file again."
            )
        )


def _readings(job: Job, rows: Sequence[Row]) -> tuple[Pairs, int]:
    """Each meter's last reading of each day, and the number of earlier ones."""
    meters = find_meters(row["meter"] for row in rows)
    last: dict[tuple[int, date], Row] = {}
    pairs, earlier = [], 0
    for row in sorted(rows, key=lambda row: -(_seconds(row) or 0)):
        meter, day = meters[row["meter"]], row["date"][0]
        if isinstance(meter, Refusal):
            job.record(row, meter)
        elif (other := last.setdefault((meter.pk, day), row))["value"] == row["value"]:
            source = row["source"] or Source.UTILITY.value
            pairs.append((row, Reading(meter=meter, day=day, value=row["value"], source=source)))
        elif _is_before(row, other):
            job.record(row, Saved.UNCHANGED)
            earlier += 1
        else:
            message = _(
                "Row %(row)s has another reading of this meter on that day: %(value)s. "
                "Keep one, or give each its time of day."
            )
            details = {"row": other.number, "value": formats.volume(other["value"])}
            job.record(row, Refusal(message % details, "value"))
    return pairs, earlier


def _seconds(row: Row) -> float | None:
    return row["date"][1] if row["time"] is None else row["time"]


def _is_before(row: Row, other: Row) -> bool:
    first, second = _seconds(row), _seconds(other)
    return first is not None and second is not None and first < second


def _correct(job: Job, pairs: Pairs) -> tuple[Pairs, Pairs]:
    """Correct the readings on record that differ. Returns the other rows, and those corrected."""
    on_record = Reading.objects.filter(
        meter__in={reading.meter_id for _row, reading in pairs},
        day__in={reading.day for _row, reading in pairs},
        state=Reading.State.ACCEPTED,
    )
    known = {(reading.meter_id, reading.day): reading for reading in on_record}
    lowered: Pairs = []
    raised: Pairs = []
    others: Pairs = []
    corrected: Pairs = []
    for row, new in sorted(pairs, key=lambda pair: pair[1].day):
        old = known.pop((new.meter_id, new.day), None)
        if not old or old.value == new.value:
            others.append((row, new))
        else:
            (lowered if new.value < old.value else raised).append((row, old))
    # In this order no corrected reading runs into a neighbour that is about to be corrected.
    for row, old in [*lowered, *reversed(raised)]:
        try:
            corrected.append((row, correct_reading(old, row["value"])))
            job.record(row, Saved.CHANGED)
        except Refusal as refusal:
            job.record(row, Refusal(str(refusal), refusal.field or "value"))
    return others, corrected


KIND = ImportKind(
    "readings",
    gettext_lazy("Readings"),
    (Role.CLERK, Role.BILLING),
    load,
    COLUMNS,
    options=Options,
    description=gettext_lazy("A row for each meter and day, with the dial at the end of that day."),
)
