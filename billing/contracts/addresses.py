"""A postal address: in a town, in a village with no street, or abroad."""

import re
from dataclasses import dataclass

from billing.common.formats import fold
from billing.contracts.countries import POLAND, polish_name

# Their post wants the postcode after the town.
_POSTCODE_LAST = frozenset({"AU", "CA", "GB", "IE", "NZ", "US"})
_NO_STREET = (
    r"(?:ul\.? ?)?(?:[-–—.x]+|brak(?: ulicy)?|bez ulicy|nie dotyczy|b[./]?u\.?|n[./]?d\.?|null)"
)
_HOUSE = r"[0-9]+ ?[a-z]?(?: ?[-/] ?[0-9]+[a-z]?)?(?:,? (?:m|lok)\.? ?\w+)?"
_IN_A_VILLAGE = re.compile(rf"(?:{_NO_STREET})?,? ?(?:(?:nr\.? ?)?({_HOUSE}))?", re.IGNORECASE)


def street_line(street: str, city: str) -> str:
    """A house number with no street, or with “-” or “brak” for one, takes the village's name."""
    found = _IN_A_VILLAGE.fullmatch(street) if street else None
    return f"{city} {found[1] or ''}".strip() if found else street


@dataclass(frozen=True)
class Address:
    """`street` includes the house number. In a village with no streets it is “Janczewo 12A”.

    `country` is an ISO code. `post_office` is the postcode's town, where that is not `city`.
    """

    street: str
    postcode: str
    city: str
    country: str = POLAND
    post_office: str = ""

    def __str__(self) -> str:
        return ", ".join(filter(None, [*self.local_lines, self.country_name]))

    @property
    def foreign(self) -> bool:
        return self.country != POLAND

    @property
    def country_name(self) -> str:
        """The country in Polish, or nothing for Poland."""
        return polish_name(self.country) if self.foreign else ""

    @property
    def post_town(self) -> str:
        return self.post_office or self.city

    @property
    def local_lines(self) -> tuple[str, ...]:
        """The lines of an envelope, without the country."""
        named = not self.post_office or re.match(
            rf"{re.escape(fold(self.city))}\b", fold(self.street)
        )
        town = (self.postcode, self.post_town)
        last = " ".join(filter(None, town[::-1] if self.country in _POSTCODE_LAST else town))
        return (self.street, last) if named else (self.street, self.city, last)

    @property
    def lines(self) -> tuple[str, ...]:
        """The lines of an envelope. A foreign country is the last, in capitals."""
        return (*self.local_lines, self.country_name.upper()) if self.foreign else self.local_lines
