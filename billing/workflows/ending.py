"""Ending a contract with its last readings, and taking the end back."""

from datetime import date

from django.db import transaction
from django.utils.translation import gettext as _

from billing.common import formats
from billing.common.polish import in_polish
from billing.common.refusal import Refusal
from billing.common.validation import refuse_future
from billing.contracts import revisions
from billing.contracts.models import Contract
from billing.contracts.operations import set_last_day
from billing.metering.handovers import refuse_if_handed_over
from billing.metering.models import Installation, Source
from billing.metering.refitting import refitting, save_installation
from billing.workflows.meters import Dials, dial_field, read_meters


@transaction.atomic
def end_contract(
    contract: Contract,
    day: date,
    dials: Dials,
    removed: bool,
    today: date,
    reason: str = "",
    withdraw_strays: bool = False,
) -> None:
    """End a contract with its last readings. A meter missing from `dials` holds the last bill.

    An end on record is moved, and with it the removal of those in `dials` that were taken out.
    """
    contract = revisions.lock([contract.pk])[contract.pk]
    if dials:
        refuse_future(day, today, "to")
    if contract.last_day and day != contract.last_day:
        refuse_if_meters_moved_on(contract, day)
    out = [one for one in taken_out_at_the_end(contract) if one in dials]
    _refuse_if_fitted_after(contract, day)
    reason = reason or in_polish(lambda: _("End of the contract on %s") % formats.day(day))
    set_last_day(contract, day, reason)
    out += contract.installations.filter(removed=None) if removed else []
    with refitting([contract.pk], reason, withdraw_strays) as fields:
        for one in out:
            fields[one.meter_id] = dial_field(one)
            if one not in dials:
                raise Refusal(_("A removed meter needs its final reading."), dial_field(one))
            one.removed, one.final = day, dials[one]
            save_installation(one)
    in_place = {one: value for one, value in dials.items() if one not in out}
    read_meters(in_place, day, Source.UTILITY, today)


@transaction.atomic
def resume_contract(contract: Contract, reason: str = "", meters_stay_out: bool = False) -> None:
    """Take back an end that was entered by mistake, and the removals that came with it.

    It also restores a withdrawn contract, whose meters must then be fitted again.
    """
    contract = revisions.lock([contract.pk])[contract.pk]
    refuse_if_meters_moved_on(contract)
    reason = reason or in_polish(lambda: _("Change of the contract's last day"))
    out = [] if meters_stay_out else taken_out_at_the_end(contract)
    set_last_day(contract, None, reason)
    with refitting([contract.pk], reason):
        for one in out:
            one.removed = one.final = None
            save_installation(one)


def taken_out_at_the_end(contract: Contract) -> list[Installation]:
    """The meters removed on the last day, but for those replaced then or used elsewhere since."""
    day = contract.last_day
    if day is None:
        return []
    replaced = contract.installations.filter(first_day__gt=day).values("role")
    reused = Installation.objects.filter(first_day__gt=day).values("meter")
    out = contract.installations.filter(removed=day).select_related("meter")
    return list(out.exclude(role__in=replaced).exclude(meter__in=reused))


def refuse_if_meters_moved_on(contract: Contract, last_day: date = date.max) -> None:
    """Refuse to let an ended contract run to `last_day` if its meters serve another by then."""
    if contract.last_day is None:
        return
    refuse_if_handed_over(contract)
    in_place = contract.installations.filter(removed=None).values("meter")
    later = Installation.objects.filter(
        meter__in=in_place, fitted__gte=contract.last_day, fitted__lt=last_day
    )
    if moved := later.exclude(contract=contract).first():
        raise Refusal(
            _(
                "Meter %(meter)s has since gone to contract %(contract)s. First enter its removal "
                "here, or withdraw its fitting there."
            )
            % {"meter": moved.meter, "contract": moved.contract},
            "to",
        )


def _refuse_if_fitted_after(contract: Contract, day: date) -> None:
    if day >= contract.first_day and (
        late := contract.installations.filter(fitted__gt=day).first()
    ):
        raise Refusal(
            _(
                "Meter %(meter)s was fitted later, on %(day)s. Check the day, or first take back "
                "that swap or fitting."
            )
            % {"meter": late.meter, "day": formats.day(late.fitted)},
            "to",
        )
