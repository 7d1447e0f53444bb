"""Readers of single cells. Each takes a cell that is not blank, and returns a value or refuses."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from functools import lru_cache
from typing import Generic, TypeVar

from django.utils import timezone
from django.utils.translation import gettext as _

from billing.common.formats import fold
from billing.common.refusal import Refusal
from billing.imports.grids import Cell, Formatted

Value = TypeVar("Value")

_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200c\u200d\u200e\u200f\u2060\u00ad\x1a"))
_GARBLED = re.compile("[\x00-\x1f\x7f-\x9f\ufffd\ufffe\uffff]|Ĺ[‚›Ľ„ş]|Å[‚›¼„º]|Ä[…™‡]|Ăł|Ã³")
_SPREADSHEET_ERROR = re.compile(r"#(N/[AD]|[A-ZŁ/0]{3,9}[!?]|#+)")
_ROUNDED_NUMBER = re.compile(r"-?\d([.,]\d+)?E[-+]\d+", re.IGNORECASE)
_SHORT_MONTHS = (
    "sty lut mar kwi maj cze lip sie wrz paź paz lis gru "
    "jan feb mar apr may jun jul aug sep oct nov dec"
)
# Capitals are left alone: MAR-01 is somebody's code, and a spreadsheet writes mar.01 or Mar-01.
_SHORT_MONTH = "|".join([*_SHORT_MONTHS.split(), *_SHORT_MONTHS.title().split()])
_MADE_A_DATE = re.compile(
    rf"\d\d?[-./ ](?:{_SHORT_MONTH})(?:[-./ ]\d\d(?:\d\d)?)?|(?:{_SHORT_MONTH})[-./ ]\d\d"
)
_LOST_LETTER = re.compile(r"\?[\w?]")
_LOST_LAST_LETTER = re.compile(r"\w\?|\?\.|\? \?")
_FIRM = re.compile(r'["„”“]|\b(sp\.|s\.a\.|s\.c\.|spółka|fundacja|stowarzyszenie)', re.IGNORECASE)


def tidy(cell: Cell) -> Cell:
    """A cell without padding, invisible characters and the tricks that keep it text in Excel."""
    if not isinstance(cell, str) or cell.isdigit():
        return cell
    if not (cell.isascii() and cell.isprintable()):
        cell = unicodedata.normalize("NFC", cell.translate(_INVISIBLE))
    cell = " ".join(cell.split())
    if cell.startswith('="') and cell.endswith('"'):
        return cell[2:-1].strip()
    return cell[1:] if re.match(r"'[-=+@0-9]", cell) else cell


def plain(cell: Cell) -> str:
    if isinstance(cell, Formatted):
        return cell.text
    return f"{cell:f}" if isinstance(cell, Decimal) else str(cell)


def shown(cell: Cell) -> str:
    """A cell as an error message quotes it."""
    whole = plain(cell)
    start = "".join(c if c.isprintable() else "?" for c in whole[:60])
    return f"{start}…" if len(whole) > 60 else start


@lru_cache(maxsize=4096)
def key(name: str) -> str:
    """A header or listed value without case, diacritics, spaces or punctuation, for comparing."""
    return re.sub(r"[\W_]", "", fold(name))


def remark(cell: Cell) -> str:
    """Free text, such as a transfer's title, in which a date or a question mark may be meant."""
    value = plain(cell)
    if _GARBLED.search(value):
        raise Refusal(_("“%s” has damaged characters. Export the file again.") % shown(cell))
    if _SPREADSHEET_ERROR.fullmatch(value):
        raise Refusal(_("“%s” is a spreadsheet's error, not a value.") % shown(cell))
    if len(value) > 2000:
        raise Refusal(_("“%s” is too long.") % shown(cell))
    return value


def mangled(cell: Cell) -> Refusal:
    return Refusal(
        _("A spreadsheet has turned this into “%s”. Format the column as text and retype it.")
        % shown(cell)
    )


def text(cell: Cell) -> str:
    """A name, an address or the like. Refuses one that a spreadsheet mangled."""
    value = remark(cell)
    too_long = isinstance(cell, Decimal) and cell.adjusted() >= 15
    if too_long or isinstance(cell, date):
        raise mangled(cell)
    if _ROUNDED_NUMBER.fullmatch(value) or _MADE_A_DATE.fullmatch(value):
        raise mangled(cell)
    if "?" in value and _has_lost_letters(value):
        raise Refusal(
            _(
                "“%s” has damaged characters: letters have become question marks. "
                "Retype it, and save the file as XLSX or as CSV in UTF-8."
            )
            % shown(cell)
        )
    return value


def _has_lost_letters(value: str) -> bool:
    # Only a firm's name may have a word that ends in a question mark.
    at_an_end = _LOST_LAST_LETTER.search(value) and not _FIRM.search(value)
    return bool(at_an_end or _LOST_LETTER.search(value))


def identifier(cell: Cell) -> str:
    """Read a number or code in which every character counts. Refuses one a spreadsheet mangled."""
    if isinstance(cell, bool):
        raise mangled(cell)
    # Tools that hold whole numbers as floats write 1001 as 1001.0.
    value = text(cell)
    return value[:-2] if re.fullmatch(r"[0-9]+\.0", value) else value


_UNIT = re.compile(r" ?(zł|pln|m3/h|m³/h|m3|m³|mg/l)$", re.IGNORECASE)
_NUMBERS = [
    re.compile(pattern, re.ASCII)
    for pattern in (
        r"(\d+)(?:([.,])(\d+))?",
        r"()([.,])(\d+)",
        r"(\d{1,3}(?:[ '’]\d{3})+)(?:([.,])(\d+))?",
        r"(\d{1,3}(?:\.\d{3})+)(?:(,)(\d+))?",
        r"(\d{1,3}(?:,\d{3})+)(?:(\.)(\d+))?",
    )
]


def number_parts(written: str) -> tuple[str, str, str, str] | None:
    """A number's sign, whole part as written, decimal mark and fraction."""
    body = _UNIT.sub("", written)
    # Accounting programs put the minus last.
    body = f"-{body[:-1]}" if body.endswith("-") else body
    sign = "-" if body[:1] in ("-", "−", "–") else ""
    body = body[1:].lstrip() if sign or body.startswith("+") else body
    for pattern in _NUMBERS:
        if found := pattern.fullmatch(body):
            return sign, found[1], found[2] or "", found[3] or ""
    return None


def number_of(parts: tuple[str, str, str, str]) -> Decimal:
    sign, whole, _mark, fraction = parts
    return Decimal(f"{sign}{re.sub('[^0-9]', '', whole) or 0}.{fraction}")


def figure(cell: Cell) -> str:
    """A cell of a column of figures as text: a number's own digits, whatever its format."""
    if isinstance(cell, date) or _MADE_A_DATE.fullmatch(plain(cell)):
        raise mangled(cell)
    return f"{cell:f}" if isinstance(cell, Decimal) else str(cell)


@dataclass(frozen=True)
class Number:
    """A reader of exact decimals with at most `places` decimals. Nothing is ever rounded."""

    places: int = 3
    signed: bool = False
    digits: int = 9

    def __call__(self, cell: Cell) -> Decimal:
        parts = number_parts(figure(cell))
        if not parts and _ROUNDED_NUMBER.fullmatch(plain(cell)):
            raise Refusal(_("“%s” may have lost digits. Write the number out.") % shown(cell))
        if not parts:
            raise Refusal(_("“%s” is not a number.") % shown(cell))
        sign, whole, _mark, fraction = parts
        whole = re.sub(r"\D", "", whole).lstrip("0")
        if len(whole) > self.digits:
            raise Refusal(_("“%s” is too large.") % shown(cell))
        if fraction[self.places :].strip("0"):
            if not self.places:
                raise Refusal(_("“%s” is not a whole number.") % shown(cell))
            raise Refusal(
                _("“%(value)s” has too many decimals: at most %(places)s are allowed.")
                % {"value": shown(cell), "places": self.places}
            )
        value = Decimal(f"{whole or 0}.{fraction[: self.places]}")
        if sign and value and not self.signed:
            raise Refusal(_("“%s” is below zero.") % shown(cell))
        return -value if sign and value else value


def integer(cell: Cell) -> int:
    return int(Number(places=0)(cell))


_MONTHS = (
    "i stycznia styczen sty jan january",
    "ii lutego luty lut feb february",
    "iii marca marzec mar march",
    "iv kwietnia kwiecien kwi apr april",
    "v maja maj may",
    "vi czerwca czerwiec cze jun june",
    "vii lipca lipiec lip jul july",
    "viii sierpnia sierpien sie aug august",
    "ix wrzesnia wrzesien wrz sep september",
    "x pazdziernika pazdziernik paz oct october",
    "xi listopada listopad lis nov november",
    "xii grudnia grudzien gru dec december",
)
_MONTH_OF = {name: month for month, names in enumerate(_MONTHS, 1) for name in names.split()}
# Radio receivers write the seconds after a point: 10:00.05.
_CLOCK = r"(?P<h>\d\d?)[:.](?P<min>\d\d)(?:[:.](?P<s>\d\d(?:[.,]\d+)?))?(?: ?(?P<half>[ap])m)?"
_TIME = rf"(?: ?r\.?| roku)?(?:(?:t|,? (?:godz\.? ?)?){_CLOCK})?"
_DAYS = [
    re.compile(pattern + _TIME, re.ASCII)
    for pattern in (
        r"(?P<y>\d{4})[-./](?P<m>\d\d?)[-./](?P<d>\d\d?)",
        r"(?P<y>\d{4})(?P<m>\d\d)(?P<d>\d\d)",
        r"(?P<d>\d\d?)[-./] ?(?P<m>\d\d?)[-./] ?(?P<y>\d{4})",
        r"(?P<d>\d\d?)[-. ]+(?P<m>[a-z]+)[-. ]+(?P<y>\d{4})",
    )
]
_ZONED = re.compile(r"\d{4}-\d\d-\d\d[T ][\d:.]+(Z|[-+]\d\d:?\d\d)", re.ASCII)


def day(cell: Cell) -> date:
    """A date, year first or day first. A time of day is dropped."""
    return moment(cell)[0]


def moment(cell: Cell) -> tuple[date, float | None]:
    """A date, and the seconds since its midnight if it has a time of day."""
    found: tuple[date, float | None] | None
    if isinstance(cell, datetime):
        found = cell.date(), clock(cell)
    else:
        # A workbook can't tell a date from its midnight.
        found = (cell, 0) if isinstance(cell, date) else _written_moment(plain(cell)[:60])
    if not found or not 1901 <= found[0].year <= 2200:
        raise Refusal(_("“%s” is not a date such as 2026-03-31 or 31.03.2026.") % shown(cell))
    return found


def clock(cell: Cell) -> float:
    """A time of day, in seconds since midnight."""
    written = str(cell.time()) if isinstance(cell, datetime) else plain(cell).lower()
    if not (found := re.fullmatch(_CLOCK, written, re.ASCII)):
        raise Refusal(_("“%s” is not a time such as 14:30.") % shown(cell))
    return _seconds(found)


def _seconds(found: re.Match[str]) -> float:
    hour = int(found["h"]) % 12 + 12 * (found["half"] == "p") if found["half"] else int(found["h"])
    return hour * 3600 + int(found["min"]) * 60 + float((found["s"] or "0").replace(",", "."))


def day_or_year(cell: Cell) -> date:
    """A date, or the first day of a year that is given alone."""
    return day(f"{cell}-01-01" if re.fullmatch(r"(19|20)[0-9]{2}", plain(cell)) else cell)


@lru_cache(maxsize=4096)
def _written_moment(written: str) -> tuple[date, float | None] | None:
    try:
        if _ZONED.fullmatch(written):
            local = timezone.localtime(datetime.fromisoformat(written))
            return local.date(), clock(local)
        for pattern in _DAYS:
            if found := pattern.fullmatch(fold(written)):
                month = _MONTH_OF.get(found["m"]) or int(found["m"])
                seconds = _seconds(found) if found["h"] else None
                return date(int(found["y"]), month, int(found["d"])), seconds
    except (ValueError, OverflowError):
        pass
    return None


class Choice(Generic[Value]):
    """A reader that turns any of the listed spellings into the value that it stands for."""

    def __init__(self, spellings: Mapping[Value, Iterable[str]]) -> None:
        listed = {value: list(names) for value, names in spellings.items()}
        for value, names in listed.items():
            if isinstance(value, str):
                names.insert(0, str(value))
        self._values = {key(name): value for value, names in listed.items() for name in names}
        self.allowed = ", ".join(" / ".join(names[:2]) for names in listed.values())

    def __call__(self, cell: Cell) -> Value:
        written = plain(cell)[:100]
        # Punctuation is ignored in words, but “-1” and “0.1” must not pass for “1” or “01”.
        if key(written) in self._values and (written.isdigit() or not key(written).isdigit()):
            return self._values[key(written)]
        raise Refusal(
            _("“%(value)s” is not one of: %(allowed)s.")
            % {"value": shown(cell), "allowed": self.allowed}
        )


yes_no = Choice(
    {
        True: ("yes", "tak", "t", "y", "1", "true", "prawda"),
        False: ("no", "nie", "n", "0", "false", "fałsz"),
    }
)
