"""Two documents made on request and never stored: no arrears, and a contract's terms."""

from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from typing import Any

from django.db.models import F
from django.utils import translation
from django.utils.translation import gettext as _

from billing.common import formats
from billing.common.refusal import Refusal
from billing.contracts.facts import facts_on
from billing.contracts.models import Contract, ContractFacts, Customer
from billing.contracts.parties import account_of, current_utility
from billing.delivery.pdf import render_pdf
from billing.delivery.transfer import Transfer
from billing.ksef.models import MunicipalUnit
from billing.ledger.allocation import NOTHING
from billing.ledger.owed import Reason, Share
from billing.payments.interest import accrued
from billing.payments.queries import AmountDue, amount_due, transfer_for
from billing.payments.reminders import statements_end
from billing.quotes import offers
from billing.quotes.what_if import Setting
from billing.rating.groups import groups_used
from billing.rating.periods import period_of
from tariffs import wording
from tariffs.criteria import STATED


@dataclass(frozen=True)
class Standing:
    """A customer's account on a day. `booked_to` is the last day of the latest bank statement."""

    customer: Customer
    on: date
    due: AmountDue
    # Interest that has accrued but is on no note, so nobody has been asked to pay it yet.
    unnoted_interest: Decimal
    booked_to: date | None

    @classmethod
    def of(cls, customer: Customer, today: date) -> "Standing":
        due, booked_to = amount_due(customer, today), statements_end()
        unnoted = max(accrued([customer.pk], today)[customer.pk] - due.interest, NOTHING)
        return cls(customer, today, due, unnoted, booked_to and min(booked_to, today))

    @property
    def not_yet_due(self) -> Decimal:
        return self.due.amount - self.due.overdue

    @property
    def to_clear(self) -> Decimal:
        """What must be paid to end the arrears.

        Money goes to interest last, so an overdue note waits for invoices that are not due yet.
        """
        notes = self.due.parts.get(Reason.INTEREST, Share())
        if notes.overdue:
            return self.due.amount - (notes.amount - notes.overdue)
        return self.due.overdue

    @property
    def transfer(self) -> Transfer | None:
        """The transfer that clears the arrears. It names no document, so it pays the oldest."""
        arrears = replace(self.due, amount=self.to_clear, documents=())
        return transfer_for(self.customer, current_utility(), arrears)


def no_arrears_pdf(customer: Customer, today: date) -> bytes:
    """Refused while anything is overdue, an interest note too."""
    context, standing = _letter(customer, today), Standing.of(customer, today)
    if standing.due.overdue:
        message = _(
            "%(overdue)s is overdue, so no certificate can be issued. It will be available as "
            "soon as a payment of %(amount)s is booked."
        )
        sums = {"overdue": standing.due.overdue, "amount": standing.to_clear}
        raise Refusal(message % {name: formats.money(value) for name, value in sums.items()})
    context |= {
        "title": "Zaświadczenie o niezaleganiu w opłatach",
        "standing": standing,
        "contracts": customer.contracts.exclude(last_day__lt=F("first_day")),
        "correcting": customer.contracts.filter(
            revisions__isnull=False, revisions__settled_on=None
        ).exists(),
    }
    return render_pdf("errands/letters/no_arrears.html", context)


def terms_pdf(contract: Contract, today: date) -> bytes:
    """The terms of today, or of the contract's day nearest to it."""
    if contract.withdrawn:
        raise Refusal(_("Contract %s was withdrawn, so it has no terms to state.") % contract)
    context, setting = _letter(contract.customer, today), Setting.of(contract, today)
    day, fact_sets = offers.priced_day(setting), list(contract.facts.all())
    facts, rates = facts_on(fact_sets, day), offers.rates_on(setting, day)
    meters = contract.installations.filter(first_day__lte=day).exclude(removed__lt=day)
    with translation.override("pl"):
        context |= {
            "title": f"Informacja o warunkach umowy {contract.number}",
            "contract": contract,
            "as_of": day,
            "facts": facts,
            "terms": _terms(facts),
            "monthly_m3": setting.data.facts_on(day).monthly_m3,
            "period": period_of(setting.data, day).served,
            "changes": [one.valid_from for one in fact_sets if one.valid_from > max(day, today)],
            "meters": meters.select_related("meter"),
            "flats": sum(flat.days.covers(day) for flat in setting.data.flats),
            "vat": setting.vat_percent,
            "rates": rates,
            "groups": [group for rate in rates for group in groups_used([rate])],
            "coming": offers.next_change(setting),
            "account": account_of(contract.customer, context["utility"]),
        }
        return render_pdf("errands/letters/terms.html", context)


def no_arrears_name(customer: Customer, today: date) -> str:
    return f"zaswiadczenie-o-niezaleganiu-{customer.number}-{today}.pdf"


def terms_name(contract: Contract, today: date) -> str:
    number = "".join(letter if letter.isalnum() else "-" for letter in contract.number)
    return f"warunki-umowy-{number}-{today}.pdf"


def _letter(customer: Customer, today: date) -> dict[str, Any]:
    utility = current_utility()
    if not utility.name:
        raise Refusal(_("This document can't be issued until the utility's details are entered."))
    if customer.anonymised_on:
        raise Refusal(_("No document can be issued for a customer who has been anonymised."))
    unit = MunicipalUnit.objects.filter(customer=customer).first()
    return {"utility": utility, "customer": customer, "municipal_unit": unit, "day": today}


def _terms(facts: ContractFacts) -> list[tuple[str, str]]:
    """Each stated fact that has a value, so a new criterion appears by itself."""
    found = []
    for criterion in STATED:
        value = getattr(facts, criterion.name)
        if text := ("yes" if value else "no") if criterion.yes_no else str(value):
            name = criterion.name
            found.append((str(wording.label(name)), wording.value_text(name, text)))
    return found
