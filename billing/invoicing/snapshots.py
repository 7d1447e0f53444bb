"""The seller's and buyer's details, as an invoice stores them when it is issued."""

from dataclasses import dataclass, replace

from billing.contracts.addresses import Address
from billing.contracts.models import Contract, Customer, Utility
from billing.contracts.parties import account_of

__all__ = ["Address", "Buyer", "Seller"]


@dataclass(frozen=True)
class Seller:
    name: str
    nip: str
    address: Address
    phone: str = ""
    emergency_phone: str = ""
    email: str = ""

    @classmethod
    def of(cls, utility: Utility) -> "Seller":
        address = Address(utility.street, utility.postcode, utility.city)
        contact = (utility.phone, utility.emergency_phone, utility.email)
        return cls(utility.name, utility.nip, address, *contact)


@dataclass(frozen=True)
class Buyer:
    """The customer on an invoice. `account` is the one to pay into; `supply` is the property."""

    number: str
    name: str
    address: Address
    mailing: Address
    supply: Address
    contract: str
    account: str
    nip: str = ""
    email: str = ""

    @classmethod
    def of(cls, customer: Customer, contract: Contract, utility: Utility) -> "Buyer":
        home = customer.home
        supply = Address(contract.supply_street, contract.supply_postcode, contract.supply_city)
        return cls(
            customer.number,
            customer.name,
            home,
            customer.mailing,
            # A contract stores no post office, so a customer's own property takes theirs.
            home if supply == replace(home, post_office="") else supply,
            contract.number,
            account_of(customer, utility),
            customer.nip,
            customer.email,
        )
