"""Names that put a document to the test: a long one, other alphabets, and a gmina's unit."""

from collections.abc import Mapping

from billing.contracts.models import Contract
from billing.contracts.parties import save_customer
from billing.ksef.models import MunicipalUnit
from billing.ksef.units import check_digit

_NAMES = {
    "building": (
        "Wspólnota Mieszkaniowa „Fikcyjna” Właścicieli Lokali w Budynku przy Alei Bohaterów "
        "Zmyślonych Opowieści w Przykładowie"
    ),
    "estimate": "Ґанна Прикладенко-Вигадана",
    "flat_1": "Leyla Əliyeva-Nümunə",
    "school": "Gmina Przykładowo",
}


def before_billing(contracts: Mapping[str, Contract]) -> None:
    for story, name in _NAMES.items():
        contracts[story].customer.name = name
        save_customer(contracts[story].customer)
    gmina = contracts["school"].customer
    stem = f"{gmina.nip}-0001"
    MunicipalUnit.objects.create(
        customer=gmina,
        name="Szkoła Podstawowa nr 1 im. Koziołka Przykładka",
        identifier=f"{stem}{check_digit(stem)}",
    )
