"""Marking the days on which a meter could not be trusted."""

from datetime import date
from decimal import Decimal

from django.db import transaction
from django.utils.translation import gettext as _

from billing.common import formats
from billing.common.refusal import Refusal
from billing.common.validation import check_fields
from billing.contracts import revisions
from billing.metering.loading import load_contract
from billing.metering.models import Fault, Installation
from billing.rating.days import Days
from billing.rating.inputs import FaultKind


@transaction.atomic
def mark_faulty(
    installation: Installation,
    days: Days,
    reason: str,
    daily_m3: Decimal | None = None,
    kind: str = FaultKind.STOPPED,
) -> Fault:
    """Mark a meter's days as faulty. They may reach into the gap before its successor.

    A fault that goes on ends on `date.max`.
    """
    family = revisions.lock([installation.contract_id])
    meters = load_contract(family[installation.contract_id]).meters
    served = next(meter.days for meter in meters if meter.key == installation.pk)
    if days.last < days.first:
        raise Refusal(_("The last day can't be before the first."), "last_day")
    goes_on = days.last == date.max
    if not (served.covers(days.first) and (goes_on or served.covers(days.last))):
        raise Refusal(_("The meter did not serve the contract on all of these days."), "first_day")
    clash = next((one for one in installation.faults.all() if one.days.overlap(days)), None)
    if clash:
        raise Refusal(
            _("The days %s are already marked as faulty.")
            % formats.days(*(clash.days.overlap(days) or days)),
            "first_day",
        )
    fault = Fault(
        installation=installation,
        first_day=days.first,
        last_day=None if goes_on else days.last,
        kind=kind,
        daily_m3=daily_m3,
        reason=reason,
    )
    check_fields(fault)
    fault.save()
    revisions.note_change(family.values(), days.first, reason)
    return fault


@transaction.atomic
def unmark_faulty(fault: Fault, reason: str) -> None:
    family = revisions.lock([fault.installation.contract_id])
    revisions.note_change(family.values(), fault.first_day, reason)
    fault.delete()
