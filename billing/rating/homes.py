"""The kinds of home whose use can be compared with each other's."""

from datetime import date
from enum import StrEnum

from billing.rating.inputs import ContractData


class Home(StrEnum):
    HOUSE = "house"
    FLAT = "flat"


# A block on one main meter is a household by its tariff group, but it is many homes.
FACTS = {
    Home.HOUSE: {"kind": "household", "basis": "meter", "building": "single"},
    Home.FLAT: {"kind": "household", "basis": "flat_meter"},
}


def home_of(contract: ContractData, day: date) -> Home | None:
    """The contract's kind of home, if it is one household with metered water."""
    facts = contract.facts_on(day)
    if contract.flats or facts.services == "sewage":
        return None
    for home, wanted in FACTS.items():
        if all(getattr(facts, name) == value for name, value in wanted.items()):
            return home
    return None
