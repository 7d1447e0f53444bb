"""Fitting, swapping and removing meters, and reading several on one day."""

from collections.abc import Iterable, Mapping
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
from billing.metering.fitting import Fitting, fit
from billing.metering.handovers import passed_on, taken_over
from billing.metering.models import Installation, Meter, Reading
from billing.metering.readings import record_reading
from billing.metering.refitting import already_fitted, refitting, save_installation
from billing.metering.renumbering import describe_meter, refuse_another_size, through_handovers
from billing.metering.timeline import check_dial
from billing.rating.days import DAY, Days

Dials = Mapping[Installation, Decimal]


def dial_field(installation: Installation) -> str:
    """The field name by which a refusal points at one meter's reading among several."""
    return f"dial_{installation.pk}"


@transaction.atomic
def fit_meter(fitting: Fitting, today: date, reason: str = "") -> None:
    """Add a meter to a contract. Unlike an import, it refuses to change a recorded fitting."""
    revisions.lock([fitting.contract_id])
    refuse_future(fitting.fitted, today, "from")
    if known := Meter.objects.filter(number=fitting.meter).first():
        refuse_another_size(known, fitting)
        if known.installations.filter(contract=fitting.contract_id, fitted=fitting.fitted):
            raise already_fitted(known)
    fit(fitting, reason=reason or in_polish(lambda: _("Fitting of meter %s") % fitting.meter))


def remove_meter(
    installation: Installation,
    day: date,
    final: Decimal,
    today: date,
    reason: str = "",
    withdraw_strays: bool = False,
) -> None:
    """Take a meter out. `withdraw_strays` drops its later readings that show another value."""
    reason = reason or in_polish(lambda: _("Removal of meter %s") % installation.meter)
    with refitting([installation.contract_id], reason, withdraw_strays):
        one = Installation.objects.get(pk=installation.pk)
        if one.removed:
            raise Refusal(
                _("Meter %(meter)s was already removed on %(day)s. Edit its details instead.")
                % {"meter": one.meter, "day": formats.day(one.removed)}
            )
        refuse_future(day, today, "to")
        one.removed, one.final = day, final
        save_installation(one)


@transaction.atomic
def swap_meter(
    old: Installation,
    day: date,
    final: Decimal,
    new: Fitting,
    today: date,
    reason: str = "",
    withdraw_strays: bool = False,
) -> None:
    """Replace a meter. Days between the removal and `new.fitted` are billed as faulty days."""
    if new.meter == old.meter.number:
        raise Refusal(_("This is the number of the meter being removed."), "meter")
    if new.fitted < day:
        raise Refusal(_("The new meter can't be fitted before the old one is removed."), "from")
    remove_meter(old, day, final, today, reason, withdraw_strays)
    fit_meter(replace(new, role=old.role, contract_id=old.contract_id), today, reason)


def correct_meter(
    installation: Installation,
    right: Fitting,
    reason: str,
    today: date,
    put_back: bool = False,
    withdraw_strays: bool = False,
) -> None:
    """Correct a fitting: its days, readings, role, contract, and the meter's number and details.

    A removal that `right` leaves out stays, unless `put_back`. A handover reading, and the
    number, change for seller and buyer alike.
    """
    with refitting([installation.contract_id, right.contract_id], reason, withdraw_strays):
        one = Installation.objects.select_related("meter").get(pk=installation.pk)
        if (right.removed, right.final) == (None, None) and not put_back:
            right = replace(right, removed=one.removed, final=one.final)
        if right.fitted != one.fitted:
            refuse_future(right.fitted, today, "from")
        if right.removed and right.removed != one.removed:
            refuse_future(right.removed, today, "to")
        _refuse_moving_a_handover(one, right)
        # Counted before the number changes: another meter's fittings share no reading with it.
        others = list(one.meter.installations.exclude(pk=one.pk).values_list("pk", flat=True))
        describe_meter(through_handovers(one), right)
        _share_handover_readings(one, right, one.meter.installations.filter(pk__in=others))
        one.contract_id, one.role = right.contract_id, right.role
        one.fitted, one.initial = right.fitted, right.initial
        one.removed, one.final = right.removed, right.final
        save_installation(one)


def _refuse_moving_a_handover(one: Installation, right: Fitting) -> None:
    elsewhere = right.contract_id != one.contract_id
    for other, moved, field in (
        (taken_over(one), right.fitted != one.fitted, "from"),
        (passed_on(one), right.removed != one.removed, "to"),
    ):
        if other and (moved or elsewhere):
            raise Refusal(
                _(
                    "The meter is shared with contract %s by a change of owner. Correct that "
                    "change of owner, or take it back."
                )
                % other.contract,
                field if moved else "contract",
            )


def _share_handover_readings(
    one: Installation, right: Fitting, others: Iterable[Installation]
) -> None:
    """Copy changed readings to the installation that the meter passed from, or to, overnight."""
    for other in others:
        follows = right.fitted == one.fitted and other.removed == one.first_day - DAY
        if follows and other.final != right.initial:
            check_dial(other.meter, right.initial, "initial")
            other.final = right.initial
            other.save()
        precedes = right.removed == one.removed == other.first_day - DAY
        if precedes and right.final is not None and other.initial != right.final:
            check_dial(other.meter, right.final, "final")
            other.initial = right.final
            other.save()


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
    last_day: date | None,
    reason: str,
    daily_m3: Decimal | None,
    today: date,
    kind: str = "",
) -> None:
    """Mark days as faulty. The fault must have begun, but may end in the future, or go on."""
    refuse_future(first_day, today, "first_day")
    mark_faulty(installation, Days(first_day, last_day or date.max), reason, daily_m3, kind)
