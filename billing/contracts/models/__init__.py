from billing.contracts.models.contract import (
    Consent,
    Contract,
    ContractFacts,
    Declaration,
    Norm,
    Pin,
    Release,
    Revision,
    contract_field,
)
from billing.contracts.models.logo import Logo
from billing.contracts.models.parties import Customer, Utility

__all__ = [
    "Consent",
    "Contract",
    "ContractFacts",
    "Customer",
    "Declaration",
    "Logo",
    "Norm",
    "Pin",
    "Release",
    "Revision",
    "Utility",
    "contract_field",
]
