"""What an invoice keeps of the world as it was, and how that is stored as JSON."""

from dataclasses import dataclass
from functools import cache
from typing import Any, TypeVar

from pydantic import TypeAdapter

from billing.contracts.models import Contract, Customer, Utility
from billing.contracts.parties import account_of

T = TypeVar("T")


@dataclass(frozen=True)
class Address:
    street: str
    postcode: str
    city: str

    def __str__(self) -> str:
        return f"{self.street}, {self.postcode} {self.city}"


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
    """`account` is the one to pay into; `supply` is where the water goes."""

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
        return cls(
            customer.number,
            customer.name,
            Address(customer.street, customer.postcode, customer.city),
            Address(*customer.mailing_address),
            Address(contract.supply_street, contract.supply_postcode, contract.supply_city),
            contract.number,
            account_of(customer, utility),
            customer.nip,
            customer.email,
        )


@cache
def _adapter(kind: type) -> TypeAdapter[Any]:
    return TypeAdapter(kind)


def to_json(value: object) -> Any:
    kind: type = type(value)
    return _adapter(kind).dump_python(value, mode="json", exclude_defaults=True)


def from_json(kind: type[T], data: Any) -> T:
    return _adapter(kind).validate_python(data)  # type: ignore[arg-type]
