from billing.contracts.models.contract import (
    Contract,
    ContractFacts,
    Declaration,
    Norm,
    Pin,
    Release,
    Revision,
)
from billing.contracts.models.parties import Customer, Utility

__all__ = [
    "Contract",
    "ContractFacts",
    "Customer",
    "Declaration",
    "Norm",
    "Pin",
    "Release",
    "Revision",
    "Utility",
]
