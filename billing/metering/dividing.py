"""Dividing a property's meters, and their faults, between its seller and its buyer."""

from copy import copy
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from billing.contracts.models import Contract
from billing.metering.faults import cut_fault
from billing.metering.models import Fault, Installation
from billing.metering.refitting import save_installation
from billing.rating.days import DAY


@dataclass(frozen=True)
class Stay:
    """One meter's whole time at a property: one installation, or two if it was handed over."""

    first: Installation
    last: Installation

    def spans(self, day: date) -> bool:
        """Whether a handover on this day needs a reading of the meter."""
        return self.first.first_day <= day < (self.last.removed or date.max)

    def value_on(self, day: date) -> Decimal | None:
        if self.first.removed == day:
            return self.first.final
        read = self.first.meter.readings.filter(day=day, state="accepted").first()
        return read.value if read else None


def stays(seller: Contract, buyer: Contract | None) -> list[Stay]:
    own = seller.installations.select_related("meter")
    theirs = list(buyer.installations.select_related("meter")) if buyer else []
    starting = {(one.meter_id, one.first_day - DAY): one for one in theirs}
    found = [Stay(one, starting.pop((one.meter_id, one.removed or date.max), one)) for one in own]
    return found + [Stay(one, one) for one in starting.values()]


def give_whole(stay: Stay, contract: Contract) -> None:
    """Leave one installation, on this contract. Call it inside `refitting`."""
    kept = _part(stay, stay.last if stay.last.contract_id == contract.pk else stay.first, contract)
    save_installation(kept)
    for fault in _joined_faults(stay):
        _move_fault(fault, kept)
    Installation.objects.filter(pk__in={stay.first.pk, stay.last.pk} - {kept.pk}).delete()


def cut(stay: Stay, seller: Contract, buyer: Contract, day: date, value: Decimal) -> None:
    """Let the meter pass from seller to buyer on one reading. Call it inside `refitting`."""
    faults = _joined_faults(stay)
    sold, bought = _part(stay, stay.first, seller), _part(stay, stay.last, buyer)
    if stay.first == stay.last:
        # The row stays with the contract that it is on, as billed positions name it.
        (bought if stay.first.contract_id == seller.pk else sold).pk = None
    sold.removed, sold.final = bought.fitted, bought.initial = day, value
    save_installation(sold)
    save_installation(bought)
    for fault in faults:
        _move_fault(fault, sold if fault.first_day <= day else bought)
        if fault.first_day <= day < fault.days.last:
            cut_fault(fault, day, bought)


def _part(stay: Stay, row: Installation, contract: Contract) -> Installation:
    """A copy of one of the stay's rows that covers all its days."""
    part = copy(row)
    part.contract, part.fitted, part.initial = contract, stay.first.fitted, stay.first.initial
    part.removed, part.final = stay.last.removed, stay.last.final
    return part


def _joined_faults(stay: Stay) -> list[Fault]:
    """The stay's faults, with one that the handover cut in two made whole again."""
    faults, handover = list(stay.first.faults.all()), stay.first.removed
    if stay.first == stay.last or handover is None:
        return faults
    for fault in faults:
        if fault.first_day <= handover < fault.days.last:
            fault.last_day = handover
    for fault in stay.last.faults.all():
        head = faults[-1] if faults and faults[-1].last_day == handover else None
        if head and fault.first_day == handover + DAY and head.is_like(fault):
            head.last_day = fault.last_day
            fault.delete()
        else:
            faults.append(fault)
    return faults


def _move_fault(fault: Fault, installation: Installation) -> None:
    fault.installation = installation
    stored = Fault.objects.filter(pk=fault.pk, installation=installation, last_day=fault.last_day)
    if not stored.exists():
        fault.save()
