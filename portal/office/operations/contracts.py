"""Opening, ending and handing over contracts together with their meters."""

from dataclasses import replace
from datetime import date

from django.db import transaction
from django.db.models import Q
from django.utils.translation import gettext as _

from billing.common import formats
from billing.common.polish import in_polish
from billing.common.refusal import Refusal
from billing.contracts import revisions
from billing.contracts.facts import calendar_of
from billing.contracts.models import Contract, ContractFacts, Customer
from billing.contracts.operations import clean_contract, open_contract, set_last_day
from billing.contracts.parties import save_customer
from billing.metering.fitting import Fitting, fit, removal
from billing.metering.models import Installation, Source
from billing.rating.days import DAY
from billing.rating.periods import period_of
from portal.office.operations.meters import (
    Dials,
    blaming,
    dial_field,
    fit_meter,
    read_meters,
    refuse_future,
    remove_meter,
)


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


@transaction.atomic
def change_supply_address(
    contract: Contract, supply_street: str, supply_postcode: str, supply_city: str
) -> None:
    contract = revisions.lock([contract.pk])[contract.pk]
    contract.supply_street, contract.supply_city = supply_street, supply_city
    contract.supply_postcode = supply_postcode
    clean_contract(contract)
    contract.save()


@transaction.atomic
def end_contract(contract: Contract, day: date, dials: Dials, removed: bool, today: date) -> None:
    """A meter left out of `dials` holds the last bill until its reading is entered."""
    contract = revisions.lock([contract.pk])[contract.pk]
    if dials:
        refuse_future(day, today, "to")
    if contract.last_day and day > contract.last_day:
        _refuse_if_meters_moved_on(contract)
    _refuse_if_fitted_after(contract, day)
    set_last_day(
        contract, day, in_polish(lambda: _("End of the contract on %s") % formats.day(day))
    )
    if not removed:
        read_meters(dials, day, Source.UTILITY, today)
        return
    for installation in contract.installations.filter(removed=None).select_related("meter"):
        with blaming(dial_field(installation)):
            if installation not in dials:
                raise Refusal(_("A removed meter needs its final reading."))
            remove_meter(installation, day, dials[installation], today)


@transaction.atomic
def resume_contract(contract: Contract) -> None:
    """Take back an end that was entered by mistake."""
    contract = revisions.lock([contract.pk])[contract.pk]
    _refuse_if_meters_moved_on(contract)
    set_last_day(contract, None)


def _refuse_if_meters_moved_on(contract: Contract) -> None:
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


@transaction.atomic
def change_owner(
    contract: Contract,
    day: date,
    dials: Dials,
    buyer: Customer,
    number: str,
    facts: ContractFacts,
    today: date,
) -> Contract:
    """End the seller's contract on `day` and open the buyer's, on the same meters and cycle."""
    seller = revisions.lock([contract.pk])[contract.pk]
    _check_handover(seller, day, today)
    if buyer.pk == seller.customer_id:
        raise Refusal(_("The buyer is the contract's present customer."), "customer")
    reason = in_polish(lambda: _("Change of owner on %s") % formats.day(day))
    set_last_day(seller, day, reason)
    bought = Contract(
        number=number,
        area=seller.area,
        parent=seller.parent,
        starts=day,
        first_day=day + DAY,
        cycle_start=_cycle_start(seller, day),
        supply_street=seller.supply_street,
        supply_postcode=seller.supply_postcode,
        supply_city=seller.supply_city,
    )
    sign_contract(buyer, bought, facts, None, today)
    for installation in seller.installations.filter(removed=None).select_related("meter"):
        with blaming(dial_field(installation)):
            if installation not in dials:
                raise Refusal(_("Meter %s needs its handover reading.") % installation.meter)
            value, same = dials[installation], Fitting.of(installation)
            # The buyer goes first, so that readings taken since the handover become theirs.
            fit(replace(same, contract_id=bought.pk, fitted=day, initial=value), reason=reason)
            fit(removal(installation, day, value), reason=reason)
    return bought


def _check_handover(seller: Contract, day: date, today: date) -> None:
    refuse_future(day, today, "to")
    if seller.last_day and seller.last_day < day:
        raise Refusal(_("The contract ended on %s.") % formats.day(seller.last_day), "to")
    _refuse_if_meters_moved_on(seller)
    if seller.flats.exclude(last_day__lte=day).exists():
        raise Refusal(
            _(
                "Flats are billed under this contract. End their contracts on the handover day "
                "first, and afterwards open new ones under the buyer's."
            )
        )
    changed = seller.installations.filter(Q(fitted__gte=day) | Q(removed__gt=day)).first()
    if changed and day >= seller.first_day:
        raise Refusal(
            _("Meter %s was fitted or removed since that day. Choose a later one.") % changed.meter,
            "to",
        )


def _cycle_start(contract: Contract, day: date) -> date:
    """A start that keeps the property on its street's reading round."""
    rows = list(contract.facts.all())
    if len({row.cycle_months for row in rows}) == 1:
        return contract.cycle_start
    return period_of(calendar_of(contract, rows), day).uncut.first
