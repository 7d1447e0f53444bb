"""The listed values of import files, with their Polish spellings."""

from collections.abc import Callable

from billing.imports.cells import Choice, yes_no
from billing.imports.grids import Cell

SERVICE = Choice({"water": ("woda", "w"), "sewage": ("ścieki", "kanalizacja", "ś")})
KIND = Choice(
    {
        "household": ("gospodarstwo domowe", "gospodarstwa domowe", "gospodarstwo", "domowy"),
        "food_industry": ("przemysł spożywczy", "spożywczy", "produkcja spożywcza"),
        "other": (
            "pozostali",
            "pozostali odbiorcy",
            "pozostały odbiorca",
            "inny odbiorca",
            "pozostały",
            "pozostałe",
            "inny",
            "inne",
            "inni",
        ),
        "municipality": ("gmina",),
    }
)
SERVICES = Choice(
    {
        "water": ("woda", "tylko woda", "w"),
        "sewage": ("ścieki", "tylko ścieki", "kanalizacja", "ś"),
        "both": ("woda i ścieki", "woda + ścieki", "woda i kanalizacja", "obie", "oba", "w+ś"),
    }
)
BASIS = Choice(
    {
        "meter": ("wodomierz", "wodomierz główny", "licznik"),
        "flat_meter": ("wodomierz lokalowy", "lokalowy", "wodomierz w lokalu"),
        "norm": ("ryczałt", "norma", "normy", "normy zużycia", "przeciętne normy zużycia"),
        "declared": ("deklaracja", "ilość deklarowana", "deklarowana ilość", "deklarowana"),
    }
)
DELIVERY = Choice(
    {
        "paper": ("papierowa", "papier", "papierowo", "faktura papierowa", "poczta"),
        "electronic": ("elektroniczna", "elektronicznie", "e-faktura", "e-mail"),
    }
)
BUILDING = Choice(
    {
        "single": ("jednorodzinny", "jednolokalowy", "dom jednorodzinny"),
        "multi": ("wielolokalowy", "wielorodzinny", "budynek wielolokalowy"),
    }
)
ROLE = Choice(
    {
        "main": ("główny", "wodomierz główny"),
        "flat": ("lokalowy", "wodomierz lokalowy", "mieszkaniowy"),
        "garden": ("ogrodowy", "wodomierz ogrodowy", "ogród", "podlicznik ogrodowy"),
        "own_source": ("ujęcie własne", "własne ujęcie", "wodomierz na ujęciu własnym", "studnia"),
        "sewage": ("ściekowy", "ścieki", "urządzenie pomiarowe", "przepływomierz ścieków"),
    }
)

# The readers of those facts that have listed values.
FACTS: dict[str, Callable[[Cell], object]] = {
    "kind": KIND,
    "services": SERVICES,
    "basis": BASIS,
    "forecast": yes_no,
    "delivery": DELIVERY,
    "building": BUILDING,
    "industrial_sewage": yes_no,
    "garden_meter": yes_no,
    "sewage_meter": yes_no,
}
# The Polish headers of the facts, in contracts files and group sheets alike.
FACT_HEADERS = {
    "kind": ("rodzaj odbiorcy", "rodzaj", "typ odbiorcy", "typ"),
    "services": ("usługi", "zakres usług"),
    "basis": ("podstawa rozliczeń", "podstawa", "podstawa rozliczenia", "sposób rozliczania"),
    "cycle_months": (
        "okres rozliczeniowy",
        "okres rozliczeniowy w miesiącach",
        "cykl",
        "cykl miesięcy",
        "cykl miesiące",
        "cykl w miesiącach",
        "cykl rozliczeniowy",
    ),
    "forecast": ("prognoza", "prognozy", "prognozy miesięczne"),
    "delivery": ("forma faktury", "doręczenie", "sposób doręczenia", "dostawa", "wysyłka"),
    "building": ("budynek", "rodzaj budynku", "zabudowa"),
    "zone": ("strefa", "strefa zasilania"),
    "industrial_sewage": ("ścieki przemysłowe",),
    "garden_meter": ("wodomierz ogrodowy",),
    "sewage_meter": ("urządzenie pomiarowe",),
}
AREA_HEADERS = ("obszar", "obszar taryfowy", "gmina")
CONTRACT_HEADERS = ("umowa", "numer umowy")
METER_HEADERS = ("wodomierz", "numer wodomierza", "licznik", "numer licznika", "numer fabryczny")
