"""A change of owner: one reading ends the seller's contract and opens the buyer's."""

from dataclasses import replace
from datetime import date

from django.db import transaction
from django.db.models import Q
from django.utils.translation import gettext as _

from billing.common import formats
from billing.common.polish import in_polish
from billing.common.refusal import Refusal, refusals_for
from billing.common.validation import refuse_future
from billing.contracts import revisions
from billing.contracts.facts import calendar_of
from billing.contracts.models import Contract, ContractFacts, Customer
from billing.contracts.operations import set_last_day
from billing.metering.fitting import Fitting, fit, removal
from billing.rating.days import DAY
from billing.rating.periods import period_of
from billing.workflows.contracts import sign_contract
from billing.workflows.ending import refuse_if_meters_moved_on
from billing.workflows.meters import Dials, dial_field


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
        with refusals_for(dial_field(installation)):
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
    refuse_if_meters_moved_on(seller)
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
    """The cycle start for the buyer's contract, which keeps the property on its reading round."""
    rows = list(contract.facts.all())
    if len({row.cycle_months for row in rows}) == 1:
        return contract.cycle_start
    return period_of(calendar_of(contract, rows), day).uncut.first
