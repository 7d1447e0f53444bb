"""Signing a contract with its customer and first meter, and changing its terms."""

from dataclasses import replace
from datetime import date

from django.db import transaction
from django.utils.translation import gettext as _

from billing.common.refusal import Refusal
from billing.contracts.models import Contract, ContractFacts, Customer
from billing.contracts.operations import change_facts, open_contract
from billing.contracts.parties import save_customer
from billing.invoicing.queries import groups_on
from billing.metering.fitting import Fitting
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
