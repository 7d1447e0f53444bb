"""Passing a property from its seller to an applicant, on the figures that the clerk picked."""

from dataclasses import dataclass, replace
from datetime import date
from typing import Any

from django.utils.translation import gettext as _

from billing.common import formats
from billing.common.refusal import Refusal
from billing.contracts.models import Contract, ContractFacts, Customer
from billing.contracts.parties import next_customer_number
from billing.contracts.queries import suggested_number
from billing.errands.declaring import Asked
from billing.errands.kinds import move_out
from billing.errands.models import Application
from billing.errands.move_in.sides import Settlement, Side, next_contract, on_record
from billing.metering.confirmations import confirm_use
from billing.metering.doubts import excesses_since
from billing.metering.models import Source
from billing.metering.queries import readings_on
from billing.metering.readings import withdraw_reading
from billing.quotes.offers import PAPER
from billing.rating.days import DAY
from billing.workflows.ending import end_contract
from billing.workflows.handover import change_owner, open_after_vacancy
from billing.workflows.meters import read_meters


@dataclass(frozen=True)
class Terms:
    """Who the buyer is, and their contract. With no `customer`, one is made under `name`.

    An empty number is the next one that is free at the click, so open pages don't clash.
    """

    customer: Customer | None
    name: str
    customer_number: str
    contract_number: str
    # All facts but the form of invoice, which follows from the buyer's consent.
    facts: dict[str, Any]

    def numbered(self) -> "Terms":
        return replace(
            self,
            customer_number=self.customer_number or next_customer_number(),
            contract_number=self.contract_number or suggested_number(),
        )


def settle(
    application: Application, asked: Asked, seller: Side | None, how: Settlement, terms: Terms
) -> list[str]:
    """End the seller's contract and open the buyer's. The sentences are for the seller."""
    contract, today, reason = asked.contract, asked.today, asked.reason
    contract.customer.refuse_if_anonymised()
    if taken := next_contract(contract):
        raise Refusal(_("The property has since gone to contract %s. Choose that one.") % taken)
    buyer = terms.customer or _new_customer(application, contract, terms)
    facts, number = ContractFacts(**terms.facts, delivery=PAPER), terms.contract_number
    _withdraw_overruled(contract, how, reason)
    if how.vacant_until or how.day > (contract.last_day or date.max):
        end_contract(contract, how.day, {}, False, today, reason)
    if how.vacant_until:
        read_meters(how.dials, how.day, Source.AGREED, today)
        open_after_vacancy(contract, how.first_day, buyer, number, facts, today)
    else:
        change_owner(contract, how.day, how.dials, buyer, number, facts, today, reason)
    contract.refresh_from_db()
    done = move_out.end_in_words(contract, how.day)
    if seller and how.overrules(seller):
        done.append("Dzień i odczyt ustaliliśmy po porównaniu ze zgłoszeniem nowego odbiorcy.")
    if seller and seller.errand:
        _confirm_high_use(contract, seller, reason)
        answers = {**seller.errand.answers, "day": how.day}
        done += move_out.forward_letters(replace(asked, answers=answers))
    if how.vacant_until:
        empty = formats.days(how.day + DAY, how.vacant_until)
        done.append(f"Za czas bez umowy ({empty}) nie naliczamy opłat.")
    return done


def _new_customer(application: Application, contract: Contract, terms: Terms) -> Customer:
    customer = Customer(
        number=terms.customer_number,
        name=terms.name,
        nip=application.nip,
        phone=application.phone,
        # Until it is confirmed, it may be a stranger's.
        email=application.email if application.email_confirmed else "",
        street=contract.supply_street,
        postcode=contract.supply_postcode,
        city=contract.supply_city,
    )
    if home := application.home:
        vars(customer).update(vars(home))
    return customer


def _withdraw_overruled(contract: Contract, how: Settlement, reason: str) -> None:
    """Withdraw the last readings of an end on record, where the settlement rules them out."""
    last_day = contract.last_day
    if last_day is None:
        return
    for one, was in on_record(contract, last_day).items():
        now = how.dials.get(one, was)
        in_order = (how.day > last_day and now > was) or (how.day < last_day and now < was)
        if now != was and not in_order:
            for reading in readings_on([one], last_day):
                withdraw_reading(reading, reason)


def _confirm_high_use(contract: Contract, seller: Side, reason: str) -> None:
    """Keep a reading that the seller stands by from holding their last bill."""
    if not (seller.errand and seller.errand.answers.get("high")):
        return
    vouched = {(one.meter.number, value) for one, value in seller.dials.items()}
    for key, excess in list(excesses_since({contract.pk: contract.last_day or date.max})):
        if (excess.meter, excess.suspect.value) in vouched:
            confirm_use(key, excess, reason)
