"""The listed values of import files, with their Polish spellings."""

from collections.abc import Callable

from billing.imports.cells import Choice, yes_no
from billing.imports.grids import Cell
from tariffs.criteria import CRITERIA, Criterion

SERVICE = Choice({"water": ("woda", "w"), "sewage": ("ścieki", "kanalizacja", "ś")})
ROLE = Choice(
    {
        "main": ("główny", "wodomierz główny"),
        "flat": ("lokalowy", "wodomierz lokalowy", "mieszkaniowy"),
        "garden": ("ogrodowy", "wodomierz ogrodowy", "ogród", "podlicznik ogrodowy"),
        "own_source": ("ujęcie własne", "własne ujęcie", "wodomierz na ujęciu własnym", "studnia"),
        "sewage": ("ściekowy", "ścieki", "urządzenie pomiarowe", "przepływomierz ścieków"),
    }
)


def _split(spellings: str) -> list[str]:
    return spellings.split(", ") if spellings else []


def _reader(criterion: Criterion) -> Callable[[Cell], object]:
    spellings = {value: _split(criterion.spellings.get(value, "")) for value in criterion.values}
    return yes_no if criterion.yes_no else Choice(spellings)


# The readers of those facts that have listed values.
FACTS = {name: _reader(criterion) for name, criterion in CRITERIA.items() if criterion.values}
KIND, SERVICES, BASIS = FACTS["kind"], FACTS["services"], FACTS["basis"]
DELIVERY, BUILDING = FACTS["delivery"], FACTS["building"]
# The Polish headers of the facts, in contracts files and group sheets alike.
FACT_HEADERS = {name: _split(criterion.headers) for name, criterion in CRITERIA.items()}
AREA_HEADERS = ("obszar", "obszar taryfowy", "gmina")
CONTRACT_HEADERS = ("umowa", "numer umowy")
METER_HEADERS = ("wodomierz", "numer wodomierza", "licznik", "numer licznika", "numer fabryczny")
