"""A customer's consent to e-invoices, and the contact details that it depends on."""

from datetime import date
from typing import Any

from django.db import transaction
from django.utils.translation import gettext as _

from billing.common.refusal import Refusal
from billing.contracts import revisions
from billing.contracts.facts import facts_on
from billing.contracts.models import Consent, Contract, Customer
from billing.contracts.operations import change_facts
from billing.contracts.parties import save_customer
from billing.contracts.queries import running
from billing.quotes.offers import ELECTRONIC, groups_after
from billing.quotes.what_if import Setting


def consent_text(contract: Contract, delivery: str) -> str:
    if delivery == ELECTRONIC:
        return _(
            "I agree to get invoices for contract %(contract)s, their corrections and duplicates "
            "in electronic form, at %(email)s and in e-BOK, instead of on paper. "
            "I can withdraw this consent."
        ) % {"contract": contract.number, "email": contract.customer.email}
    return (
        _("I withdraw my consent to e-invoices for contract %s, and ask for invoices on paper.")
        % contract.number
    )


def _locked(customer_id: int) -> Customer:
    return Customer.objects.select_for_update(no_key=True).get(pk=customer_id)


@transaction.atomic
def switch_delivery(contract: Contract, delivery: str, by: str, today: date) -> Consent | None:
    """Change the form of invoice from today and return the consent, or None if nothing changed."""
    contract = revisions.lock([contract.pk])[contract.pk]
    contract.customer = _locked(contract.customer_id)
    if delivery == ELECTRONIC and not contract.customer.email:
        raise Refusal(_("E-invoices need an e-mail address. Add one under “My details” first."))
    if not groups_after(Setting.of(contract, today), {"delivery": delivery}):
        raise Refusal(_("The tariff has no group for your contract with this form of invoice."))
    since = max(today, contract.starts)
    if not change_facts(contract, since, {"delivery": delivery}):
        return None
    return Consent.objects.create(
        contract=contract,
        delivery=delivery,
        valid_from=since,
        text=consent_text(contract, delivery),
        given_by=by,
    )


@transaction.atomic
def change_details(customer: Customer, changes: dict[str, Any], today: date) -> Customer:
    customer = _locked(customer.pk)
    for name, value in changes.items():
        setattr(customer, name, value)
    if "email" in changes and not customer.email and _gets_e_invoices(customer, today):
        raise Refusal(_("Your e-invoices go to this address, so it can't be left empty."), "email")
    return save_customer(customer)


def _gets_e_invoices(customer: Customer, today: date) -> bool:
    for contract in customer.contracts.filter(running(today)).prefetch_related("facts"):
        rows = list(contract.facts.all())
        coming = [facts_on(rows, today), *(row for row in rows if row.valid_from > today)]
        if any(row.delivery == ELECTRONIC for row in coming):
            return True
    return False
