"""Fitting, swapping and removing meters, and reading several on one day."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from decimal import Decimal

from django.db import transaction
from django.utils.translation import gettext as _

from billing.common import formats
from billing.common.polish import in_polish
from billing.common.refusal import Refusal, refusals_for
from billing.common.validation import refuse_future
from billing.contracts import revisions
from billing.metering.faults import mark_faulty
from billing.metering.fitting import Fitting, fit, removal
from billing.metering.models import Installation, Meter, Reading
from billing.metering.readings import record_reading
from billing.metering.timeline import check_dial
from billing.rating.days import DAY, Days

Dials = Mapping[Installation, Decimal]


def dial_field(installation: Installation) -> str:
    """The field name by which a refusal points at one meter's reading among several."""
    return f"dial_{installation.pk}"


@transaction.atomic
def fit_meter(fitting: Fitting, today: date) -> None:
    """Add a meter to a contract. Unlike an import, it refuses to change a recorded fitting."""
    revisions.lock([fitting.contract_id])
    refuse_future(fitting.fitted, today, "from")
    known = Meter.objects.filter(number=fitting.meter).first()
    if known and (known.q3, known.digits) != (fitting.q3, fitting.digits):
        raise Refusal(
            _("Meter %(meter)s is on record with Q3 %(q3)s and %(digits)s digits.")
            % {"meter": known, "q3": formats.number(known.q3, 0, 2), "digits": known.digits},
            "meter",
        )
    if known and known.installations.filter(contract=fitting.contract_id, fitted=fitting.fitted):
        raise Refusal(_("Meter %s is already fitted on this contract.") % known, "meter")
    fit(fitting, reason=in_polish(lambda: _("Fitting of meter %s") % fitting.meter))


@transaction.atomic
def remove_meter(installation: Installation, day: date, final: Decimal, today: date) -> None:
    revisions.lock([installation.contract_id])
    installation.refresh_from_db()
    if installation.removed:
        raise Refusal(
            _("Meter %(meter)s was already removed on %(day)s.")
            % {"meter": installation.meter, "day": formats.day(installation.removed)}
        )
    refuse_future(day, today, "to")
    reason = in_polish(lambda: _("Removal of meter %s") % installation.meter)
    fit(removal(installation, day, final), reason=reason)


@transaction.atomic
def swap_meter(old: Installation, day: date, final: Decimal, new: Fitting, today: date) -> None:
    """Replace a meter. Days between the removal and `new.fitted` are billed as faulty days."""
    if new.meter == old.meter.number:
        raise Refusal(_("This is the number of the meter being removed."), "meter")
    if new.fitted < day:
        raise Refusal(_("The new meter can't be fitted before the old one is removed."), "from")
    remove_meter(old, day, final, today)
    fit_meter(replace(new, role=old.role, contract_id=old.contract_id), today)


@transaction.atomic
def correct_meter(installation: Installation, right: Fitting, reason: str, today: date) -> None:
    """Correct a meter's details. A handover reading changes for seller and buyer alike."""
    served = installation.meter.installations.values_list("contract", flat=True)
    contracts = revisions.lock(served)
    installation = Installation.objects.select_related("meter").get(pk=installation.pk)
    if right.removed:
        refuse_future(right.removed, today, "to")
    # `fit` can't move the day of fitting, blank a radio module or set an earlier legalisation.
    if right.fitted != installation.fitted:
        _move_fitting(installation, right.fitted, today)
    meter = installation.meter
    if (meter.radio_id, meter.legalised) != (right.radio_id, right.legalised):
        meter.radio_id, meter.legalised = right.radio_id, right.legalised
        meter.save()
    neighbours = _share_handover_readings(installation, right)
    fit(right, reason=reason)
    for other in neighbours:
        fit(replace(Fitting.of(other), q3=right.q3, digits=right.digits), reason=reason)
        family = [contracts[k] for k in (other.contract_id, other.contract.parent_id) if k]
        revisions.note_change(family, max(other.first_day, installation.first_day - DAY), reason)


def _move_fitting(installation: Installation, day: date, today: date) -> None:
    refuse_future(day, today, "from")
    earlier, later = sorted([installation.fitted, day])
    family = filter(None, [installation.contract, installation.contract.parent])
    if any(one.priced_to and earlier <= one.priced_to for one in family):
        raise Refusal(_("The day of fitting can't change in billed time."), "from")
    if installation.meter.installations.exclude(pk=installation.pk).filter(fitted__lte=later):
        raise Refusal(_("The meter was in use before, so this day can't change."), "from")
    installation.fitted = installation.first_day = day
    installation.save()


def _share_handover_readings(installation: Installation, right: Fitting) -> list[Installation]:
    """Copy changed handover readings to the other side, first, as `fit` compares the two sides."""
    changed = []
    for other in installation.meter.installations.exclude(pk=installation.pk):
        if other.removed == installation.first_day - DAY and other.final != right.initial:
            check_dial(other.meter, right.initial, "initial")
            other.final = right.initial
            changed.append(other)
        follows = right.removed == other.first_day - DAY
        if follows and right.final is not None and other.initial != right.final:
            check_dial(other.meter, right.final, "final")
            other.initial = right.final
            changed.append(other)
    for other in changed:
        other.save()
    return changed


@transaction.atomic
def read_meters(dials: Dials, day: date, source: str, today: date, note: str = "") -> None:
    """Record all of these readings, or none."""
    for installation, value in dials.items():
        reading = Reading(meter=installation.meter, day=day, value=value, source=source, note=note)
        with refusals_for(dial_field(installation)):
            record_reading(reading, today)


def report_fault(
    installation: Installation,
    first_day: date,
    last_day: date,
    reason: str,
    daily_m3: Decimal | None,
    today: date,
) -> None:
    refuse_future(last_day, today, "last_day")
    mark_faulty(installation, Days(first_day, last_day), reason, daily_m3)
