"""People, firms and streets that nobody could take for real ones."""

from dataclasses import dataclass

from stdnum.pl import nip

from portal.demo.use import chance

TOWN, POSTCODE = "Przykładowo", "99-999"
_WOMEN = ("Anna", "Maria", "Katarzyna", "Zofia", "Agnieszka", "Małgorzata", "Halina", "Jolanta")
_MEN = ("Jan", "Piotr", "Krzysztof", "Łukasz", "Tomasz", "Paweł", "Michał", "Stanisław")
_STEMS = ("Przykładow", "Testow", "Fikcyjn", "Zmyślon", "Próbn", "Wzorcow", "Pokazow", "Umown")
_STREETS = (
    *("Źródlana", "Deszczowa", "Strumykowa", "Studzienna", "Kropelkowa", "Rzeczna", "Stawowa"),
    *("Tęczowa", "Mglista", "Potokowa", "Fontannowa", "Jeziorna"),
)
_TRADES = {
    "food_industry": ("Piekarnia", "Mleczarnia", "Cukiernia", "Przetwórnia", "Masarnia"),
    "other": ("Pralnia", "Myjnia", "Drukarnia", "Stolarnia", "Przychodnia", "Hurtownia"),
}


@dataclass(frozen=True)
class Party:
    number: str
    name: str
    street: str
    email: str
    nip: str = ""


def made_up_nip(serial: int) -> str:
    """A NIP that passes the check, with 999 in place of a tax office's code."""
    candidates = (f"999{tail % 10**7:07d}" for tail in range(serial * 20, serial * 20 + 20))
    return next(candidate for candidate in candidates if nip.is_valid(candidate))


def street(serial: int) -> str:
    house, place = divmod(serial, len(_STREETS))
    return f"ul. {_STREETS[place]} {house + 1}"


def party(serial: int, kind: str = "household", name: str = "", email: str = "") -> Party:
    number = str(100_000 + serial)
    stem = _STEMS[chance(serial, "surname", below=len(_STEMS))]
    if kind in _TRADES:
        name = name or f"{_TRADES[kind][serial % len(_TRADES[kind])]} „{stem}a” sp. z o.o."
    else:
        names, ending = (_WOMEN, "a") if serial % 2 else (_MEN, "y")
        name = name or f"{names[chance(serial, 'name', below=len(names))]} {stem}{ending}"
    tax_number = "" if kind == "household" else made_up_nip(serial)
    return Party(number, name, street(serial), email or f"odbiorca{number}@example.com", tax_number)
