"""Recording, reviewing, correcting and withdrawing readings."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from copy import copy
from datetime import date
from decimal import Decimal
from enum import Enum

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from billing.common import formats
from billing.common.actor import current_user
from billing.common.bulk import id_list
from billing.common.polish import in_polish
from billing.common.refusal import Refusal
from billing.common.validation import refuse_future
from billing.contracts import revisions
from billing.contracts.models import Contract
from billing.metering.confirmations import confirm, confirm_use
from billing.metering.doubts import doubts_about
from billing.metering.models import Confirmation, Installation, Meter, Reading, Source
from billing.metering.signals import readings_changed
from billing.metering.timeline import Conflict, Timeline, check_dial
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


def find_meters(
    numbers: Iterable[str], among: Iterable[Meter] | None = None
) -> dict[str, Meter | Refusal]:
    """Each number's meter, or a refusal. Leading zeros may be missing if only one meter fits."""
    wanted = set(numbers)
    alike = defaultdict(list)
    if among is None:
        among = Meter.objects.filter(bare_number__in={number.lstrip("0") for number in wanted})
    for meter in among:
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
        raise Conflict(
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


def _first_days(
    readings: Iterable[Reading], timelines: Mapping[int, list[Timeline]]
) -> dict[int, date]:
    """The earliest of these readings' days for each contract that they serve, by its id."""
    return {
        timeline.installation.contract_id: reading.day
        for reading in sorted(readings, key=lambda one: one.day, reverse=True)
        for timeline in timelines[reading.meter_id]
        if timeline.days.covers(reading.day)
    }


def _announce(readings: Iterable[Reading], timelines: Mapping[int, list[Timeline]]) -> None:
    if since := _first_days(readings, timelines):
        readings_changed.send(Reading, contract_ids=set(since), since=since)


def _with_histories(readings: Iterable[Reading]) -> list[Reading]:
    """Reload readings that are about to change, and make sure each history has its first state."""
    ids = id_list(reading.pk for reading in readings)
    fresh = list(Reading.objects.filter(pk__in=ids).select_related("meter", "created_by"))
    begun = set(Reading.history.filter(id__in=ids).values_list("id", flat=True))
    first = [reading for reading in fresh if reading.pk not in begun]
    # The library would credit whoever is acting now, even where the author is unknown.
    states = [copy(reading) for reading in first]
    for state in states:
        vars(state).update(_history_date=state.created_at, _history_user=state.created_by)
    Reading.history.bulk_history_create(states, batch_size=1000)
    return fresh


def _note_changes(
    readings: Iterable[Reading],
    timelines: Mapping[int, list[Timeline]],
    contracts: Mapping[int, Contract],
    reason: str,
) -> None:
    """Note a change of these readings on the contracts that they serve, and on their parents."""
    first_days = _first_days(readings, timelines).items()
    revisions.note_with_buildings(contracts, ((key, day, reason) for key, day in first_days))


def _forget_confirmations(readings: Iterable[Reading]) -> None:
    """Drop staff's word for readings that no longer stand, lest the same slip pass again."""
    gone = {(reading.meter_id, reading.day, reading.value) for reading in readings}
    for one in Confirmation.objects.filter(meter__in=id_list({key for key, *_rest in gone})):
        if (one.meter_id, one.day, one.value) in gone:
            one.delete()


@transaction.atomic
def confirm_reading(reading: Reading, reason: str = "") -> None:
    """Say that an accepted reading is true, however unusual, so that it holds no bill."""
    _timelines({reading.meter_id})
    reading = Reading.objects.get(pk=reading.pk)
    if reading.state != Reading.State.ACCEPTED:
        raise Refusal(_("Only an accepted reading can be confirmed."))
    for doubt in doubts_about([reading]):
        confirm_use(doubt.contract_id, doubt.excess, reason)
    confirm(Confirmation(meter=reading.meter, day=reading.day, value=reading.value, reason=reason))


@transaction.atomic
def review_reading(reading: Reading, accept: bool, today: date, note: str = "") -> Reading:
    """Accept or reject a customer's unusual reading. Accepting confirms it."""
    timelines, _contracts = _timelines({reading.meter_id})
    [reading] = _with_histories([reading])
    if reading.state != Reading.State.PENDING:
        raise Refusal(_("This reading has already been reviewed."))
    reading.state = Reading.State.ACCEPTED if accept else Reading.State.REJECTED
    if accept and _check_and_add(reading, timelines[reading.meter_id], today) == Saved.UNCHANGED:
        raise Refusal(_("The same reading has been entered in the meantime, so reject this one."))
    reading.note = note or reading.note
    reading.save()
    if accept:
        _announce([reading], timelines)
        confirm_reading(reading, reading.note)
    return reading


@transaction.atomic
def correct_reading(
    reading: Reading,
    value: Decimal,
    reason: str = "",
    day: date | None = None,
    today: date | None = None,
) -> Reading:
    """Give an accepted reading its right value or day. Invoices that used it await correction."""
    timelines, contracts = _timelines({reading.meter_id})
    [reading] = _with_histories([reading])
    if reading.state != Reading.State.ACCEPTED:
        raise Refusal(_("Only an accepted reading can be corrected."))
    check_dial(reading.meter, value)
    was, own = copy(reading), timelines[reading.meter_id]
    reading.value, reading.day = value, day or was.day
    if reading.day == was.day:
        # An end on the wrong day may have left the reading outside every contract's days.
        for timeline in (one for one in own if one.days.covers(reading.day)):
            known = timeline.on(reading.day)
            if known and known.source in (Source.INITIAL, Source.FINAL):
                raise Refusal(_("This is an initial or final reading: correct it on the meter."))
            timeline.check(inputs.Reading(reading.day, value))
    else:
        others = [r for r in accepted_readings([was.meter_id])[was.meter_id] if r.day != was.day]
        without = [Timeline(timeline.installation, others) for timeline in own]
        if _check_and_add(reading, without, today or timezone.localdate()) == Saved.UNCHANGED:
            raise Refusal(_("That day already has this reading, so withdraw this one."), "date")
    if (reading.day, reading.value) != (was.day, was.value):
        reason = reason or in_polish(
            lambda: (
                _("Corrected reading of meter %(meter)s on %(day)s")
                % {"meter": reading.meter, "day": formats.day(reading.day)}
            )
        )
        reading.save()
        _forget_confirmations([was])
        _note_changes([was, reading], timelines, contracts, reason)
        _announce([was, reading], timelines)
    return reading


@transaction.atomic
def withdraw_readings(readings: Iterable[Reading], reason: str) -> list[Reading]:
    """Reject accepted readings, billed or not: all or none. The reason goes on any correction."""
    given = list(readings)
    timelines, contracts = _timelines({reading.meter_id for reading in given})
    withdrawn = _with_histories(given)
    for reading in withdrawn:
        if reading.state != Reading.State.ACCEPTED:
            raise Refusal(
                _("The reading of meter %(meter)s on %(day)s is not an accepted one.")
                % {"meter": reading.meter, "day": formats.day(reading.day)}
            )
    changes = {"state": Reading.State.REJECTED, "note": reason[: revisions.REASON_LENGTH]}
    for reading in withdrawn:
        vars(reading).update(changes)
    Reading.objects.filter(pk__in=id_list(one.pk for one in withdrawn)).update(**changes)
    Reading.history.bulk_history_create(
        withdrawn, batch_size=1000, update=True, default_user=current_user()
    )
    _forget_confirmations(withdrawn)
    reason = reason or in_polish(lambda: _("Withdrawn reading"))
    _note_changes(withdrawn, timelines, contracts, reason)
    _announce(withdrawn, timelines)
    return withdrawn


def withdraw_reading(reading: Reading, reason: str) -> Reading:
    return withdraw_readings([reading], reason)[0]


@transaction.atomic
def restore_reading(reading: Reading, today: date) -> Reading:
    """Accept a reading again that was withdrawn or rejected by mistake."""
    timelines, contracts = _timelines({reading.meter_id})
    [reading] = _with_histories([reading])
    if reading.state != Reading.State.REJECTED:
        raise Refusal(_("Only a withdrawn or rejected reading can be restored."))
    reading.state, reading.note = Reading.State.ACCEPTED, ""
    if _check_and_add(reading, timelines[reading.meter_id], today) == Saved.UNCHANGED:
        raise Refusal(_("The same reading has been entered again, so there is nothing to restore."))
    reading.save()
    _note_changes([reading], timelines, contracts, in_polish(lambda: _("Restored reading")))
    _announce([reading], timelines)
    return reading
