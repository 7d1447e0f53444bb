"""Numbers and dates as people read them, in the active language."""

import unicodedata
from datetime import date
from decimal import ROUND_HALF_UP, Decimal

from django.utils.translation import get_language

NBSP = "\u00a0"


def number(value: Decimal | int, places: int = 0, most: int | None = None) -> str:
    """Format with at least `places` decimals, and up to `most` where the value needs them."""
    most = places if most is None else most
    rounded = Decimal(value).quantize(Decimal(1).scaleb(-most), ROUND_HALF_UP)
    whole, _, fraction = f"{abs(rounded):,f}".partition(".")
    fraction = fraction.rstrip("0").ljust(places, "0")
    english = (get_language() or "").startswith("en")
    text = whole if english else whole.replace(",", NBSP)
    if fraction:
        text += ("." if english else ",") + fraction
    return f"−{text}" if rounded < 0 else text


def money(amount: Decimal | int) -> str:
    return f"{number(amount, 2)}{NBSP}zł"


def volume(m3: Decimal | int) -> str:
    return f"{number(m3, 0, 3)}{NBSP}m³"


def day(value: date) -> str:
    return f"{value:%d.%m.%Y}"


def days(first: date, last: date) -> str:
    return day(first) if first == last else f"{day(first)}–{day(last)}"


def account(nrb: str) -> str:
    """A 26-digit account number in its usual groups."""
    return " ".join([nrb[:2], *(nrb[start : start + 4] for start in range(2, len(nrb), 4))])


def fold(text: str) -> str:
    """Lower case without Polish letters or repeated spaces, for comparing and searching."""
    letters = unicodedata.normalize("NFKD", text.casefold().replace("ł", "l"))
    return " ".join("".join(c for c in letters if not unicodedata.combining(c)).split())
