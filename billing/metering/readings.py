"""Recording, reviewing and correcting readings."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date
from decimal import Decimal
from enum import Enum

from django.db import transaction
from django.utils.translation import gettext as _

from billing.common import formats
from billing.common.actor import current_user
from billing.common.polish import in_polish
from billing.common.refusal import Refusal
from billing.common.validation import refuse_future
from billing.contracts import revisions
from billing.contracts.models import Contract
from billing.metering.models import Installation, Meter, Reading, Source
from billing.metering.signals import readings_changed
from billing.metering.timeline import Timeline, check_dial
from billing.rating import inputs


class Saved(Enum):
    NEW = "new"
    CHANGED = "changed"
    UNCHANGED = "unchanged"


def accepted_readings(meter_ids: Iterable[int]) -> dict[int, list[inputs.Reading]]:
    found = defaultdict(list)
    rows = Reading.objects.filter(meter__in=meter_ids, state=Reading.State.ACCEPTED)
    for meter_id, day, value, source in rows.values_list("meter", "day", "value", "source"):
        found[meter_id].append(inputs.Reading(day, value, source))
    return found


def find_meters(numbers: Iterable[str]) -> dict[str, Meter | Refusal]:
    """Each number's meter, or a refusal. Leading zeros may be missing if only one meter fits."""
    wanted = set(numbers)
    alike = defaultdict(list)
    for meter in Meter.objects.filter(bare_number__in={number.lstrip("0") for number in wanted}):
        alike[meter.bare_number].append(meter)
    found: dict[str, Meter | Refusal] = {}
    for number in wanted:
        candidates = [m for m in alike[number.lstrip("0")] if len(m.number) >= len(number)]
        exact = [meter for meter in candidates if meter.number == number]
        if exact or len(candidates) == 1:
            found[number] = (exact or candidates)[0]
        elif candidates:
            message = _("“%(number)s” could be any of the meters %(meters)s. Give its zeros.")
            names = ", ".join(meter.number for meter in candidates)
            found[number] = Refusal(message % {"number": number, "meters": names}, "meter")
        else:
            found[number] = Refusal(_("There is no meter “%s”.") % number, "meter")
    return found


def _timelines(meter_ids: set[int]) -> tuple[dict[int, list[Timeline]], dict[int, Contract]]:
    """Lock the meters' contracts, then return each meter's timelines and those contracts."""
    installed = Installation.objects.filter(meter__in=meter_ids)
    contracts = revisions.lock(installed.values_list("contract", flat=True))
    readings, timelines = accepted_readings(meter_ids), defaultdict(list)
    for installation in installed.filter(contract__in=contracts).select_related("meter"):
        installation.contract = contracts[installation.contract_id]
        timelines[installation.meter_id].append(
            Timeline(installation, readings[installation.meter_id])
        )
    return timelines, contracts


def _covering(reading: Reading, timelines: Sequence[Timeline]) -> list[Timeline]:
    covering = [timeline for timeline in timelines if timeline.days.covers(reading.day)]
    if not covering:
        raise Refusal(
            _("Meter %(meter)s was not in use under any contract on %(day)s.")
            % {"meter": reading.meter, "day": formats.day(reading.day)},
            "date",
        )
    return covering


def _check_and_add(reading: Reading, timelines: Sequence[Timeline], today: date) -> Saved:
    refuse_future(reading.day, today, "date")
    check_dial(reading.meter, reading.value)
    new = inputs.Reading(reading.day, reading.value, reading.source)
    covering = _covering(reading, timelines)
    if known := [found for timeline in covering if (found := timeline.on(reading.day))]:
        if any(found.value == reading.value for found in known):
            return Saved.UNCHANGED
        raise Refusal(
            _("Meter %(meter)s already has another reading on %(day)s: %(value)s.")
            % {
                "meter": reading.meter,
                "day": formats.day(reading.day),
                "value": formats.volume(known[0].value),
            },
            "value",
        )
    for timeline in covering:
        timeline.check(new)
    if reading.state == Reading.State.ACCEPTED:
        for timeline in covering:
            timeline.add(new)
    return Saved.NEW


@transaction.atomic
def record_readings(readings: Sequence[Reading], today: date) -> list[Saved | Refusal]:
    """Save those of these unsaved readings that are valid and new, in a fixed number of queries.

    The results are in the order given. A caller that wants all or nothing rolls back.
    """
    timelines, _contracts = _timelines({reading.meter_id for reading in readings})
    results: dict[int, Saved | Refusal] = {}
    for index, reading in sorted(enumerate(readings), key=lambda pair: pair[1].day):
        try:
            results[index] = _check_and_add(reading, timelines[reading.meter_id], today)
        except Refusal as refusal:
            results[index] = refusal
    new = [reading for index, reading in enumerate(readings) if results[index] == Saved.NEW]
    user = current_user()
    for reading in new:
        reading.created_by = reading.created_by or user
    Reading.objects.bulk_create(new, batch_size=2000)
    _announce([r for r in new if r.state == Reading.State.ACCEPTED], timelines)
    return [results[index] for index in range(len(readings))]


def record_reading(reading: Reading, today: date) -> Saved:
    [result] = record_readings([reading], today)
    if isinstance(result, Refusal):
        raise result
    return result


def _announce(readings: Iterable[Reading], timelines: dict[int, list[Timeline]]) -> None:
    since = {
        timeline.installation.contract_id: reading.day
        for reading in sorted(readings, key=lambda one: one.day, reverse=True)
        for timeline in timelines[reading.meter_id]
        if timeline.days.covers(reading.day)
    }
    if since:
        readings_changed.send(Reading, contract_ids=set(since), since=since)


def _with_history(reading: Reading) -> Reading:
    """Reload a reading that is about to change, and make sure its history has its first state."""
    reading = Reading.objects.select_related("meter").get(pk=reading.pk)
    if not reading.history.exists():
        Reading.history.bulk_history_create([reading], default_date=reading.created_at)
        # The library credits whoever is acting now, even where the author is unknown.
        reading.history.update(history_user=reading.created_by)
    return reading


@transaction.atomic
def review_reading(reading: Reading, accept: bool, today: date, note: str = "") -> Reading:
    """Accept or reject a customer's unusual reading."""
    timelines, _contracts = _timelines({reading.meter_id})
    reading = _with_history(reading)
    if reading.state != Reading.State.PENDING:
        raise Refusal(_("This reading has already been reviewed."))
    reading.state = Reading.State.ACCEPTED if accept else Reading.State.REJECTED
    if accept and _check_and_add(reading, timelines[reading.meter_id], today) == Saved.UNCHANGED:
        raise Refusal(_("The same reading has been entered in the meantime, so reject this one."))
    reading.note = note or reading.note
    reading.save()
    _announce([reading] if accept else [], timelines)
    return reading


@transaction.atomic
def correct_reading(reading: Reading, value: Decimal, reason: str = "") -> Reading:
    """Give an accepted reading its right value. Invoices that used it await correction."""
    timelines, contracts = _timelines({reading.meter_id})
    reading = _with_history(reading)
    if reading.state != Reading.State.ACCEPTED:
        raise Refusal(_("Only an accepted reading can be corrected."))
    check_dial(reading.meter, value)
    for timeline in _covering(reading, timelines[reading.meter_id]):
        known = timeline.on(reading.day)
        if known and known.source in (Source.INITIAL, Source.FINAL):
            raise Refusal(_("This is an initial or final reading: correct it on the meter."))
        timeline.check(inputs.Reading(reading.day, value))
    if value != reading.value:
        reason = reason or in_polish(
            lambda: (
                _("Corrected reading of meter %(meter)s on %(day)s")
                % {"meter": reading.meter, "day": formats.day(reading.day)}
            )
        )
        reading.value = value
        reading.save()
        revisions.note_change(contracts.values(), reading.day, reason)
        _announce([reading], timelines)
    return reading


@transaction.atomic
def withdraw_reading(reading: Reading, reason: str) -> Reading:
    """Reject an accepted reading, unless its day has been billed."""
    _known, contracts = _timelines({reading.meter_id})
    reading = _with_history(reading)
    if any(c.priced_to and reading.day <= c.priced_to for c in contracts.values()):
        raise Refusal(_("This reading lies in billed time, so only its value can be corrected."))
    reading.state, reading.note = Reading.State.REJECTED, reason
    reading.save()
    return reading
