"""What accepting an application would do, and doing it: both contracts, and both parties told."""

from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal

from django.contrib.auth.models import User
from django.db import transaction
from django.utils.translation import gettext as _

from billing.common import formats
from billing.common.refusal import Refusal
from billing.complaints.operations import lock_open
from billing.contracts import revisions
from billing.contracts.contacts import has_left, mailboxes
from billing.contracts.facts import facts_on, values_of
from billing.contracts.models import Consent, Contract, Customer, Utility
from billing.contracts.operations import change_facts
from billing.errands import effects, operations
from billing.errands.declaring import Asked, ErrandKind
from billing.errands.effects import Effects
from billing.errands.kinds.persons import use_of_each
from billing.errands.models import Application
from billing.errands.move_in import applications, letters, proposals
from billing.errands.move_in.settling import Terms, settle
from billing.errands.move_in.sides import (
    Settlement,
    Side,
    compare,
    on_record,
    open_errand,
    sellers_side,
)
from billing.errands.outlook import Outlook, outlook_of
from billing.invoicing.models import Invoice
from billing.metering.doubts import doubts_on
from billing.metering.models import Installation
from billing.quotes.offers import ELECTRONIC, groups_after
from billing.quotes.what_if import Setting, bills_ahead
from billing.rating.rounding import ZERO
from billing.workflows.consent import change_details
from billing.workflows.meters import dial_field


def proposed_terms(application: Application, contract: Contract, today: date) -> Terms:
    """The seller's terms with the buyer's persons, for a customer on record if one surely fits."""
    sellers = facts_on(list(contract.facts.all()), today)
    facts, persons = values_of(sellers), application.persons
    del facts["delivery"]
    if persons is not None and (sellers.norm or sellers.persons):
        facts["persons"] = persons
        if (each := use_of_each(sellers)) is not None:
            facts["monthly_m3"] = each * persons
    sure = (one.customer for one in proposals.customers_for(application) if one.sure)
    customer = next((one for one in sure if one.pk != contract.customer_id), None)
    return Terms(customer, application.name, "", "", facts)


@dataclass(frozen=True)
class Option:
    """What one settlement would do, or the `problem` with it.

    `sellers_total` is the seller's corrections and all their bills still to come, if those can
    be worked out.
    """

    how: Settlement
    problem: str = ""
    effects: Effects | None = None
    sellers_total: Decimal | None = None
    seller: Outlook | None = None
    buyer: Outlook | None = None
    warnings: tuple[str, ...] = ()
    fingerprint: str = ""


def preview(
    application: Application, contract: Contract, how: Settlement, terms: Terms, today: date
) -> Option:
    try:
        with transaction.atomic():
            _lock_numbers()
            option = _tried(applications.locked(application), contract, how, terms, today)
            transaction.set_rollback(True)
    except Refusal as refusal:
        return Option(how, str(refusal))
    return option


def _lock_numbers() -> None:
    """Let one change of owner at a time take the next numbers. It comes before any other lock."""
    Utility.objects.select_for_update(no_key=True).first()


def _tried(
    application: Application, contract: Contract, how: Settlement, terms: Terms, today: date
) -> Option:
    comparison = compare(application, contract)
    found, documents, side = _hand_over(application, contract, how, terms, today)
    sold, bought = Contract.objects.get(pk=contract.pk), _contract_of(application)
    total: Decimal | None = sum((x.gross for x in documents if x.contract_id == sold.pk), ZERO)
    if total is not None and (sold.billed_to or date.min) < how.day:
        ahead = bills_ahead(Setting.of(sold, today), how.day)
        total = total + ahead.gross if ahead else None
    seller, buyer = outlook_of(sold, how.day, today), outlook_of(bought, how.first_day, today)
    # The buyer has no use yet to price a year by.
    buyer = replace(buyer, year=None)
    warnings = (
        *(_too_high(one, how, comparison.buyer) for one in comparison.above_the_buyers(how)),
        *doubts_on(sold),
        *warnings_after(application, sold, today),
    )
    return Option(how, "", found, total, seller, buyer, warnings, _fingerprint(found, side))


def _too_high(one: Installation, how: Settlement, buyer: Side) -> str:
    text = _(
        "The buyer would start on %(start)s, but read only %(read)s on meter %(meter)s. Readings "
        "below the start will be refused, so check the photos."
    )
    start, read = formats.volume(how.dials[one]), formats.volume(buyer.dials[one])
    return text % {"start": start, "read": read, "meter": one.meter}


def _fingerprint(found: Effects, seller: Side | None) -> str:
    written = (
        operations.customers_messages(seller.errand).count() if seller and seller.errand else 0
    )
    return f"{found.fingerprint}:{written}"


def warnings_after(application: Application, sold: Contract, today: date) -> list[str]:
    """What is left for the clerk to see to once the application is accepted."""
    bought, found = _contract_of(application), []
    for key in (sold.customer_id, bought.customer_id):
        customer = Customer.objects.get(pk=key)
        if has_left(key, customer.mailing, today):
            text = _(
                "Letters to %(name)s go to %(address)s, where their contract has ended. If they "
                "have moved, change the address in the customer's details."
            )
            found.append(text % {"name": customer.name, "address": customer.mailing})
    if application.consent and not bought.consents.exists():
        found.append(
            _(
                "They asked for e-invoices, but start on paper. E-invoices need a confirmed "
                "address that is the customer's own, and a tariff group."
            )
        )
    if not all(one.rate for one in outlook_of(bought, bought.first_day, today).groups):
        found.append(
            _(
                "No tariff group fits the buyer's terms, so their invoices will be held. Change "
                "the terms: the seller's cycle or forecasts may be only for e-invoices."
            )
        )
    return found


@transaction.atomic
def accept(
    application: Application,
    contract: Contract,
    how: Settlement,
    terms: Terms,
    fingerprint: str,
    *,
    by: User,
    today: date,
) -> Application:
    """Do what the preview with this `fingerprint` showed, and close the seller's errand."""
    _lock_numbers()
    application = applications.lock_open(application)
    errand = open_errand(contract)
    case = errand and lock_open(errand.case)
    found, documents, side = _hand_over(application, contract, how, terms, today)
    if errand != (side and side.errand) or fingerprint != _fingerprint(found, side):
        raise effects.stale_preview()
    application.state = Application.State.ACCEPTED
    application.closed, application.closed_by = today, by
    application.save()
    sold, bought = Contract.objects.get(pk=contract.pk), _contract_of(application)
    dials = on_record(sold, how.day)
    if errand and case and side:
        agreed = {dial_field(one): str(value) for one, value in how.dials.items()}
        errand.accepted_answers = errand.answers | agreed | {"day": str(how.day)}
        errand.accepted, errand.accepted_by = today, by
        errand.save()
        operations.uphold(case, found, documents, by, today, in_part=how.overrules(side))
    elif side is None or (side.day, side.dials) != (how.day, dials):
        letters.tell_seller(sold, bought, dials, today)
    letters.welcome(bought, dials, today)
    return application


def _hand_over(
    application: Application, contract: Contract, how: Settlement, terms: Terms, today: date
) -> tuple[Effects, list[Invoice], Side | None]:
    """Settle as an errand does, with the corrections that follow."""
    contract = revisions.lock([contract.pk])[contract.pk]
    side, terms = sellers_side(contract), terms.numbered()
    kind = ErrandKind(
        "move_in",
        label="",
        summary="",
        questions=lambda contract, today: (),
        carry_out=lambda asked: settle(application, asked, side, how, terms),
    )
    asked = Asked(contract, {}, today, f"Zmiana odbiorcy z dniem {formats.day(how.day)}")
    found, documents = effects.carry_out(kind, asked, None)
    bought = Contract.objects.get(number=terms.contract_number)
    made_before = application.made_customer and application.customer == terms.customer
    application.made_customer = terms.customer is None or made_before
    application.contract, application.customer = bought, bought.customer
    _use_email(application, today)
    return found, documents, side


def _contract_of(application: Application) -> Contract:
    assert application.contract is not None
    return application.contract


@transaction.atomic
def confirm_email(application: Application, today: date) -> Application | None:
    """Note that the address is the applicant's, even after acceptance. None if that was known."""
    application = applications.locked(application)
    if application.email_confirmed:
        return None
    application.email_confirmed = True
    application.save()
    if application.state == Application.State.ACCEPTED and not application.taken_back:
        _use_email(application, today)
    return application


def _use_email(application: Application, today: date) -> None:
    """Give a new customer their confirmed address, and the e-invoices that they asked for."""
    if not application.email_confirmed:
        return
    contract = _contract_of(application)
    customer = contract.customer
    if application.made_customer and not customer.email and not customer.anonymised_on:
        customer = change_details(customer, {"email": application.email}, today)
        application.customer = contract.customer = customer
    # What they have chosen in the portal since then stands.
    wanted = application.consent and not contract.consents.exists()
    if not wanted or application.email not in mailboxes(customer):
        return
    change: dict[str, object] = {"delivery": ELECTRONIC}
    since = today if contract.billed_to else contract.starts
    if groups_after(Setting.of(contract, today), change) and change_facts(contract, since, change):
        Consent.objects.create(
            contract=contract,
            delivery=ELECTRONIC,
            valid_from=since,
            text=application.consent,
            given_by=application.email,
        )
