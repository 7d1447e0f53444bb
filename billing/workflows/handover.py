"""A change of owner: one reading ends the seller's contract and opens the buyer's."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import date

from django.db import transaction
from django.utils.translation import gettext as _

from billing.common import formats
from billing.common.polish import in_polish
from billing.common.refusal import Refusal
from billing.common.validation import refuse_future
from billing.contracts import revisions
from billing.contracts.facts import calendar_of
from billing.contracts.models import Contract, ContractFacts, Customer, Declaration
from billing.contracts.operations import move_flats, set_first_day, set_last_day
from billing.contracts.owners import newest_owner
from billing.metering import dividing
from billing.metering.faults import mark_faulty
from billing.metering.fitting import Fitting
from billing.metering.handovers import buyer_of
from billing.metering.models import Installation, Source
from billing.metering.refitting import refitting
from billing.rating.days import DAY, Days
from billing.rating.inputs import MeterRole
from billing.rating.periods import period_of
from billing.workflows.contracts import sign_contract, withdraw_contract
from billing.workflows.ending import refuse_if_meters_moved_on
from billing.workflows.meters import Dials, dial_field, fit_meter, read_meters


@transaction.atomic
def change_owner(
    contract: Contract,
    day: date,
    dials: Dials,
    buyer: Customer,
    number: str,
    facts: ContractFacts,
    today: date,
    reason: str = "",
) -> Contract:
    """End the seller's contract on `day` and open the buyer's, on the same meters and cycle.

    What is on record for later days becomes the buyer's. A building's flats keep their
    contracts, and `dials` may hold their meters' readings too.
    """
    seller = revisions.lock([contract.pk])[contract.pk]
    refuse_future(day, today, "to")
    if seller.last_day and (seller.last_day < day or seller.withdrawn):
        raise Refusal(seller.ended_text, "to")
    refuse_if_meters_moved_on(seller)
    if buyer.pk == seller.customer_id:
        raise Refusal(_("The buyer is the contract's present customer."), "customer")
    reason = reason or in_polish(lambda: _("Change of owner on %s") % formats.day(day))
    bought = _next_contract(seller, number, day, day + DAY)
    if seller.last_day != day:
        seller.end_before_sale = seller.last_day
        seller.save(update_fields=["end_before_sale"])
    sign_contract(buyer, bought, facts, None, today)
    _divide(seller, bought, day, dials, reason, today)
    return bought


@transaction.atomic
def open_after_vacancy(
    contract: Contract,
    day: date,
    buyer: Customer,
    number: str,
    facts: ContractFacts,
    today: date,
) -> Contract:
    """Open the buyer's contract on `day`, at a property that has stood empty since `contract`.

    Nobody pays for the days between. The meters start on the seller's last readings, so any
    water that passed meanwhile is the buyer's.
    """
    seller = revisions.lock([contract.pk])[contract.pk]
    refuse_future(day, today, "to")
    refuse_if_meters_moved_on(seller)
    last_day = seller.last_day
    if last_day is None or seller.withdrawn or day <= last_day + DAY:
        raise Refusal(_("There are no empty days between the two contracts."), "to")
    if seller.flats.exists():
        raise Refusal(_("A building with flats can't be left without a contract for any day."))
    bought = sign_contract(buyer, _next_contract(seller, number, day, day), facts, None, today)
    for stay in dividing.stays(seller, None):
        if not stay.spans(last_day):
            continue
        one, value = stay.first, stay.value_on(last_day)
        if value is None:
            raise Refusal(_("Meter %s needs its handover reading.") % one.meter, dial_field(one))
        fit_meter(replace(Fitting.of(one), contract_id=bought.pk, fitted=day, initial=value), today)
        for fault in one.faults.exclude(last_day__lt=day):
            faulty = Days(max(day, fault.first_day), fault.days.last)
            fitted = bought.installations.get(meter=one.meter)
            mark_faulty(fitted, faulty, fault.reason, fault.daily_m3, fault.kind)
    return bought


@transaction.atomic
def move_handover(seller: Contract, day: date, dials: Dials, reason: str, today: date) -> Contract:
    """Give a change of owner its right day and readings, and return the buyer's contract."""
    seller, buyer = _sides(seller)
    refuse_future(day, today, "to")
    if buyer.last_day and day >= buyer.last_day:
        raise Refusal(buyer.ended_text, "to")
    _divide(seller, buyer, day, dials, reason, today)
    return buyer


@transaction.atomic
def undo_handover(seller: Contract, reason: str, today: date) -> None:
    """Give the buyer's days, and all entered for them, back to the seller.

    The buyer's contract is withdrawn, and the handover reading goes with it. An end that the
    sale had cut short comes back.
    """
    seller, buyer = _sides(seller)
    next_buyer = buyer_of(buyer)
    with refitting([seller.pk, buyer.pk], reason):
        set_last_day(seller, last_day_without(seller, buyer), reason)
        for stay in dividing.stays(seller, buyer):
            dividing.give_whole(stay, seller)
    _move_declarations(buyer.declarations.all(), seller)
    _link(buyer, None)
    _link(seller, next_buyer)
    earlier_end = buyer.end_before_sale or seller.end_before_sale
    seller.end_before_sale = earlier_end if next_buyer else None
    seller.save(update_fields=["end_before_sale"])
    move_flats(buyer, newest_owner(seller))
    withdraw_contract(buyer, reason, today)


def last_day_without(seller: Contract, buyer: Contract) -> date | None:
    """The seller's last day once the change of owner is taken back."""
    end = seller.end_before_sale
    if buyer.last_day or end is None or buyer.installations.filter(fitted__gt=end).exists():
        return buyer.last_day
    return end


def meters_to_read(seller: Contract, day: date) -> list[Installation]:
    """The property's own meters that a handover on this day passes on."""
    return [stay.first for stay in dividing.stays(seller, buyer_of(seller)) if stay.spans(day)]


def flat_meters_to_read(building: Contract, day: date) -> list[Installation]:
    """The meters deducted from a building on this day. Its last bill needs them read."""
    fitted = Installation.objects.filter(
        contract__parent=newest_owner(building), role=MeterRole.FLAT, first_day__lte=day
    )
    serving = fitted.exclude(removed__lte=day).exclude(contract__last_day__lt=day)
    return list(serving.filter(contract__first_day__lte=day).order_by("contract", "pk"))


def _next_contract(seller: Contract, number: str, starts: date, first_day: date) -> Contract:
    return Contract(
        number=number,
        area=seller.area,
        parent=seller.parent,
        starts=starts,
        first_day=first_day,
        cycle_start=_cycle_start(seller, starts),
        supply_street=seller.supply_street,
        supply_postcode=seller.supply_postcode,
        supply_city=seller.supply_city,
    )


def _sides(seller: Contract) -> tuple[Contract, Contract]:
    seller = Contract.objects.get(pk=seller.pk)
    buyer = buyer_of(seller)
    if buyer is None:
        raise Refusal(
            _("Contract %s did not end with a change of owner. Move its end, or take that back.")
            % seller
        )
    locked = revisions.lock([seller.pk, buyer.pk])
    return locked[seller.pk], locked[buyer.pk]


def _divide(
    seller: Contract, buyer: Contract, day: date, dials: Dials, reason: str, today: date
) -> None:
    """Give the days up to `day` to the seller and the rest to the buyer, with their records."""
    with refitting([seller.pk, buyer.pk], reason) as fields:
        set_last_day(seller, day, reason)
        set_first_day(buyer, day, reason, handed_over=True)
        _link(seller, buyer)
        for stay in dividing.stays(seller, buyer):
            if not stay.spans(day):
                dividing.give_whole(stay, seller if stay.first.first_day <= day else buyer)
                continue
            meter, value = stay.first.meter, dials.get(stay.first, stay.value_on(day))
            fields[meter.pk] = dial_field(stay.first)
            if value is None:
                raise Refusal(_("Meter %s needs its handover reading.") % meter, fields[meter.pk])
            dividing.cut(stay, seller, buyer, day, value)
    _move_declarations(seller.declarations.filter(day__gt=day), buyer)
    _move_declarations(buyer.declarations.filter(day__lte=day), seller)
    move_flats(seller, newest_owner(buyer))
    own = (seller.pk, buyer.pk)
    of_flats = {one: value for one, value in dials.items() if one.contract_id not in own}
    read_meters(of_flats, day, Source.UTILITY, today)


def _link(seller: Contract, buyer: Contract | None) -> None:
    seller.refresh_from_db()
    if seller.successor != buyer:
        seller.successor = buyer
        seller.save(update_fields=["successor"])


def _move_declarations(declarations: Iterable[Declaration], contract: Contract) -> None:
    for declaration in declarations:
        declaration.contract = contract
        declaration.save()


def _cycle_start(contract: Contract, day: date) -> date:
    """The cycle start for the buyer's contract, which keeps the property on its reading round."""
    rows = list(contract.facts.all())
    if len({row.cycle_months for row in rows}) == 1:
        return contract.cycle_start
    return period_of(calendar_of(contract, rows), day).uncut.first
