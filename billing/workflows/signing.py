"""Opening a contract together with its customer and its first meter."""

from dataclasses import replace
from datetime import date

from django.db import transaction

from billing.contracts.models import Contract, ContractFacts, Customer
from billing.contracts.operations import open_contract
from billing.contracts.parties import save_customer
from billing.metering.fitting import Fitting
from billing.workflows.meters import fit_meter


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
