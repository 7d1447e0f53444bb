"""Correcting a meter swap on both its sides, and taking it back."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from itertools import pairwise

from django.utils.translation import gettext as _

from billing.common.refusal import Refusal
from billing.common.validation import refuse_future
from billing.contracts.models import Contract
from billing.metering.loading import load_contract
from billing.metering.models import Installation, Reading
from billing.metering.readings import accepted_readings, withdraw_readings
from billing.metering.refitting import refitting, save_installation
from billing.metering.renumbering import move_readings, readings_during, through_handovers
from billing.rating import inputs
from billing.rating.days import DAY
from billing.rating.dials import flaw


@dataclass(frozen=True)
class Swap:
    """The old meter's removal, and the new one's fitting: that day, unless `fitted` is later."""

    day: date
    final: Decimal
    initial: Decimal
    fitted: date | None = None


@dataclass(frozen=True)
class TakenBack:
    """How many readings entered under the new number were moved to the old meter, or dropped."""

    moved: int
    dropped: int


def swaps_on(contract: Contract) -> dict[int, int]:
    """For each of the contract's installations that replaced another, that one's id."""
    if contract.installations.count() < 2:
        return {}
    meters = load_contract(contract).meters
    return {meter.key: meter.predecessor for meter in meters if meter.predecessor}


def sides_of(new: Installation) -> tuple[Installation, Installation]:
    """The old and the new meter of the swap that brought `new`, freshly read."""
    old = swaps_on(new.contract).get(new.pk)
    if old is None:
        raise Refusal(
            _("Meter %s replaced no other. Edit its details, or withdraw its fitting.") % new.meter
        )
    return Installation.objects.get(pk=old), Installation.objects.get(pk=new.pk)


def move_swap(
    new: Installation, right: Swap, reason: str, today: date, withdraw_strays: bool = False
) -> None:
    """Give a swap its right day and readings. `withdraw_strays` drops readings that don't fit."""
    fitted = right.fitted or right.day
    refuse_future(right.day, today, "to")
    refuse_future(fitted, today, "from")
    if fitted < right.day:
        raise Refusal(_("The new meter can't be fitted before the old one is removed."), "from")
    with refitting([new.contract_id], reason, withdraw_strays):
        old, new = sides_of(new)
        old.removed, old.final = right.day, right.final
        new.fitted, new.initial = fitted, right.initial
        save_installation(old)
        save_installation(new)


def undo_swap(new: Installation, reason: str) -> TakenBack:
    """Let the old meter run on, with the new one's faults and with any later removal or handover.

    Readings entered under the new number become the old meter's if they continue its dial.
    """
    with refitting([new.contract_id], reason):
        old, new = sides_of(new)
        chain = through_handovers(new)
        chain = chain[chain.index(new) :]
        readings = list(readings_during(chain).filter(state=Reading.State.ACCEPTED))
        same_dial = old.meter == new.meter or _continue_the_dial(old, readings)
        if not same_dial:
            withdraw_readings(readings, reason)
        elif old.meter != new.meter:
            move_readings(readings, old.meter)
        _hand_back_faults(old, new)
        old.removed, old.final = new.removed, new.final
        new.delete()
        save_installation(old)
        for later in chain[1:]:
            later.meter = old.meter
            save_installation(later)
    return TakenBack(len(readings), 0) if same_dial else TakenBack(0, len(readings))


def _continue_the_dial(old: Installation, readings: Sequence[Reading]) -> bool:
    start = inputs.Reading(old.first_day - DAY, old.initial)
    own = [r for r in accepted_readings([old.meter_id])[old.meter_id] if r.day > start.day]
    added = [inputs.Reading(reading.day, reading.value) for reading in readings]
    known = sorted({start, *added, *(inputs.Reading(r.day, r.value) for r in own)}, key=_day)
    # A new dial's low values would pass for a rollover of a high old one.
    return all(
        before.day < after.day
        and before.value <= after.value
        and not flaw(before, after, old.meter.digits, old.meter.q3)
        for before, after in pairwise(known)
    )


def _day(reading: inputs.Reading) -> date:
    return reading.day


def _hand_back_faults(old: Installation, new: Installation) -> None:
    marked = [fault.days for fault in old.faults.all()]
    for fault in new.faults.all():
        if not any(days.overlap(fault.days) for days in marked):
            fault.installation = old
            fault.save()
