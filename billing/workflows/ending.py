"""Ending a contract with its last readings, and taking the end back."""

from datetime import date

from django.db import transaction
from django.db.models import Q
from django.utils.translation import gettext as _

from billing.common import formats
from billing.common.polish import in_polish
from billing.common.refusal import Refusal, refusals_for
from billing.common.validation import refuse_future
from billing.contracts import revisions
from billing.contracts.models import Contract
from billing.contracts.operations import set_last_day
from billing.metering.models import Installation, Source
from billing.workflows.meters import Dials, dial_field, read_meters, remove_meter


@transaction.atomic
def end_contract(contract: Contract, day: date, dials: Dials, removed: bool, today: date) -> None:
    """End a contract with its last readings. A meter missing from `dials` holds the last bill."""
    contract = revisions.lock([contract.pk])[contract.pk]
    if dials:
        refuse_future(day, today, "to")
    if contract.last_day and day > contract.last_day:
        refuse_if_meters_moved_on(contract)
    _refuse_if_fitted_after(contract, day)
    set_last_day(
        contract, day, in_polish(lambda: _("End of the contract on %s") % formats.day(day))
    )
    if not removed:
        read_meters(dials, day, Source.UTILITY, today)
        return
    for installation in contract.installations.filter(removed=None).select_related("meter"):
        with refusals_for(dial_field(installation)):
            if installation not in dials:
                raise Refusal(_("A removed meter needs its final reading."))
            remove_meter(installation, day, dials[installation], today)


@transaction.atomic
def resume_contract(contract: Contract) -> None:
    """Take back an end that was entered by mistake."""
    contract = revisions.lock([contract.pk])[contract.pk]
    refuse_if_meters_moved_on(contract)
    set_last_day(contract, None)


def refuse_if_meters_moved_on(contract: Contract) -> None:
    if contract.last_day is None:
        return
    last = contract.installations.filter(Q(removed=None) | Q(removed__gte=contract.last_day))
    later = Installation.objects.filter(
        meter__in=last.values("meter"), fitted__gte=contract.last_day
    )
    if moved := later.exclude(contract=contract).first():
        raise Refusal(
            _("Meter %(meter)s has since gone to contract %(contract)s.")
            % {"meter": moved.meter, "contract": moved.contract},
            "to",
        )


def _refuse_if_fitted_after(contract: Contract, day: date) -> None:
    if day >= contract.first_day and (
        late := contract.installations.filter(fitted__gt=day).first()
    ):
        raise Refusal(
            _("Meter %(meter)s was fitted later, on %(day)s.")
            % {"meter": late.meter, "day": formats.day(late.fitted)},
            "to",
        )
