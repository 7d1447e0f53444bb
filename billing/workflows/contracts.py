"""Signing a contract with its customer and first meter, changing it, and withdrawing it."""

from dataclasses import replace
from datetime import date

from django.db import transaction
from django.db.models import ProtectedError
from django.utils.translation import gettext as _

from billing.common.refusal import Refusal
from billing.contracts import revisions
from billing.contracts.models import Contract, ContractFacts, Customer
from billing.contracts.operations import change_facts, move_flats, open_contract, set_first_day
from billing.contracts.parties import save_customer
from billing.invoicing.models import Hold, Wait
from billing.invoicing.queries import groups_on
from billing.ledger.opening import opening_balances, set_opening_balance
from billing.metering.fitting import Fitting, withdraw_fittings
from billing.metering.handovers import seller_of, taken_over
from billing.metering.models import Alert, Installation, Reading, Source
from billing.metering.readings import record_reading
from billing.metering.refitting import refitting, save_installation
from billing.rating.days import DAY
from billing.workflows.meters import fit_meter


@transaction.atomic
def change_terms(
    contract: Contract, changes: dict[str, object], since: date, reason: str, without_group: bool
) -> list[str]:
    """Change facts and return why any service has no group. Losing one needs `without_group`."""
    had_groups = not any(group.problem for group in groups_on(contract, since))
    if not change_facts(contract, since, changes, reason):
        raise Refusal(_("Nothing differs from the terms on record."))
    problems = [group.problem for group in groups_on(contract, since) if group.problem]
    if problems and had_groups and not without_group:
        raise Refusal(problems[0], "without_group")
    return problems


@transaction.atomic
def sign_contract(
    customer: Customer, contract: Contract, facts: ContractFacts, meter: Fitting | None, today: date
) -> Contract:
    """Open a contract for a customer, who may be new, and fit its first meter."""
    contract.customer = customer if customer.pk else save_customer(customer)
    open_contract(contract, facts)
    if meter:
        fit_meter(replace(meter, contract_id=contract.pk), today)
    return contract


def move_first_day(
    contract: Contract,
    day: date,
    reason: str,
    today: date,
    cycle_start: date | None = None,
    meters_stay: bool = False,
) -> None:
    """Give a contract its right first day.

    A cycle that started with the old day's month starts with the new day's, unless one is given.
    Meters fitted on the old day move with it, unless `meters_stay` or they were read in between.
    """
    with refitting([contract.pk], reason):
        contract = Contract.objects.get(pk=contract.pk)
        if contract.withdrawn:
            raise Refusal(contract.ended_text)
        if day == contract.first_day:
            handed_over = contract.starts < contract.first_day
            set_first_day(contract, contract.starts, reason, cycle_start, handed_over)
            return
        if seller := seller_of(contract):
            raise Refusal(
                _(
                    "The contract began with a change of owner, after contract %s. Correct that "
                    "change of owner, or take it back."
                )
                % seller,
                "from",
            )
        usual = {contract.starts: day, contract.starts.replace(day=1): day.replace(day=1)}
        set_first_day(contract, day, reason, cycle_start or usual.get(contract.cycle_start))
        for one in [] if meters_stay else contract.installations.filter(fitted=contract.starts):
            read = one.meter.readings.filter(state=Reading.State.ACCEPTED)
            in_use = read.filter(day__gte=one.first_day, day__lt=day).exclude(value=one.initial)
            if day <= min(today, one.removed or date.max) and not in_use.exists():
                one.fitted = day
                save_installation(one)
        if opening := opening_balances([contract.pk]).get(contract.pk):
            set_opening_balance(contract, opening, today, reason)


@transaction.atomic
def withdraw_contract(contract: Contract, reason: str, today: date) -> Contract | None:
    """Take back a contract that was entered by mistake, with its meters and opening balance.

    It is deleted if nothing depends on it. Otherwise it is returned, kept with no days, and its
    invoices await correction to zero. Its flats go back to the seller, or are left with no link.
    """
    contract = revisions.lock([contract.pk])[contract.pk]
    seller = seller_of(contract)
    if seller and contract.successor_id:
        raise Refusal(
            _(
                "Contract %s stands between two changes of owner. Take back the one that opened "
                "it, or first the one that ended it."
            )
            % contract
        )
    fittings = list(contract.installations.all())
    handed_over = [sold for one in fittings if (sold := taken_over(one))]
    withdraw_fittings(fittings, reason)
    if opening_balances([contract.pk]):
        set_opening_balance(contract, None, today, reason)
    move_flats(contract, seller)
    if seller:
        _leave_with_seller(seller, handed_over, reason, today)
    contract.refresh_from_db()
    contract.successor, contract.last_day = None, contract.first_day - DAY
    contract.save()
    revisions.note_change([contract], contract.first_day, reason)
    for rows in (Hold.objects, Wait.objects, Alert.objects):
        rows.filter(contract=contract).delete()
    try:
        Contract.objects.filter(pk=contract.pk).delete()
    except ProtectedError:
        return contract
    return None


def _leave_with_seller(
    seller: Contract, handed_over: list[Installation], reason: str, today: date
) -> None:
    """The seller's contract stays ended, with its meters in place for the right buyer."""
    seller.successor = None
    seller.save(update_fields=["successor"])
    last = [
        Reading(meter=one.meter, day=one.removed, value=one.final, source=Source.UTILITY)
        for one in handed_over
        if one.removed and one.final is not None
    ]
    with refitting([seller.pk], reason):
        for one in handed_over:
            one.removed = one.final = None
            one.save()
    for reading in last:
        record_reading(reading, max(today, reading.day))
