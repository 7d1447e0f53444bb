"""Staff's word that an unusual reading is true. Such a reading holds no bill."""

from collections import defaultdict
from collections.abc import Iterable, Mapping

from django.db import transaction
from django.utils.translation import gettext as _

from billing.common.actor import current_user
from billing.common.bulk import id_list
from billing.common.refusal import Refusal
from billing.contracts import revisions
from billing.metering.models import Confirmation, Installation
from billing.metering.signals import use_confirmed
from billing.rating.plausibility import Excess, Mark


def confirmed_marks(contract_ids: Iterable[int]) -> Mapping[int, set[Mark]]:
    """The confirmed readings of these contracts' meters, by contract id."""
    rows = Confirmation.objects.filter(meter__installations__contract__in=id_list(contract_ids))
    marks = defaultdict(set)
    for contract_id, key, day, value in rows.values_list(
        "meter__installations__contract", "meter__installations", "day", "value"
    ):
        marks[contract_id].add(Mark(key, day, value))
    return marks


@transaction.atomic
def confirm_use(contract_id: int, excess: Excess, reason: str) -> None:
    """Confirm the readings behind an implausible use, and have the customer told of it."""
    revisions.lock([contract_id])
    for mark in excess.marks:
        meter_id = Installation.objects.values_list("meter", flat=True).get(pk=mark.key)
        confirm(Confirmation(meter_id=meter_id, day=mark.day, value=mark.value, reason=reason))
    use_confirmed.send(Confirmation, contract_id=contract_id, excess=excess)


def confirm(new: Confirmation) -> None:
    """Save a confirmation, unless there is one. Lock the meter's contracts first."""
    Confirmation.objects.get_or_create(
        meter_id=new.meter_id,
        day=new.day,
        value=new.value,
        defaults={"reason": new.reason[: revisions.REASON_LENGTH], "created_by": current_user()},
    )


@transaction.atomic
def take_back(confirmation: Confirmation, reason: str) -> None:
    """Have a reading judged again. That stops no invoice that is already issued."""
    contracts = revisions.lock(confirmation.meter.installations.values_list("contract", flat=True))
    own = confirmation.meter.installations.filter(first_day__lte=confirmation.day).last()
    priced_to = contracts[own.contract_id].priced_to if own else None
    pending = own and own.contract.revisions.filter(settled_on=None).exists()
    if priced_to and confirmation.day <= priced_to and not pending:
        raise Refusal(
            _("This reading has been billed. If it is wrong, correct or withdraw the reading.")
        )
    # The history keeps it as the reason for the change.
    vars(confirmation)["_change_reason"] = reason[:100]
    confirmation.delete()
