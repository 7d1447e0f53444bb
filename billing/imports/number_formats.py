"""The number formats that make a workbook's cell say more than its number: 00123456, 66-400, 5 €.

Formats that only round, group digits or add “zł” or “m³” are ignored, so no figure loses digits.
"""

import operator
import re
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache

from lxml import etree

from billing.imports.grids import Cell, Formatted

_BUILT_IN = {"9": "0%", "10": "0%", "11": "0E+0", "48": "0E+0", "12": "# ?/?", "13": "# ??/??"}
_TOKEN = re.compile(r'"[^"]*"|\[[^\]]*\]|[\\_*].|general|e[-+]|.', re.IGNORECASE | re.DOTALL)
_CONDITION = re.compile(r"\[(<=|>=|<|>|=)(-?[0-9]+(?:\.[0-9]+)?)\]")
_COMPARE = {
    "<=": operator.le,
    ">=": operator.ge,
    "<": operator.lt,
    ">": operator.gt,
    "=": operator.eq,
}
_USUAL_UNIT = re.compile(r"(?!\.)(zł|pln|m[3³])?(/(h|m[3³]))?\.?|mg/l", re.IGNORECASE)
_DIGITS = ("0", "#", "?")
_LONGEST = 255


@dataclass(frozen=True)
class _Layout:
    """One of a format's sections. `whole` and `after` stand either side of the decimal point."""

    condition: tuple[str, Decimal] | None
    whole: list[str]
    after: list[str]

    @property
    def codes(self) -> str:
        """The section without its own text."""
        return "".join(t for t in (*self.whole, *self.after) if not t.startswith('"')).lower()

    @property
    def has_text(self) -> bool:
        text = "".join(map(_text, (*self.whole, *self.after)))
        return not _USUAL_UNIT.fullmatch("".join(text.split()))

    @property
    def thousands(self) -> int:
        """How many times the number is shown in thousands: once for each comma after it."""
        found = re.search(r"[0#?](,+)[^0#?]*$", self.codes)
        return len(found[1]) if found else 0

    @property
    def tells(self) -> bool:
        if re.search("[dmyhs@]", self.codes):
            return False
        marked = any(mark in self.codes for mark in ("e+", "e-", "?/"))
        return marked or self.has_text or self.whole.count("0") > 1 or bool(self.thousands)


def telling_formats(styles: bytes) -> dict[int, str]:
    """The formats that matter, by the number of the style that cells name."""
    root = etree.fromstring(styles, etree.XMLParser(resolve_entities=False))
    codes = _BUILT_IN | {
        one.get("numFmtId", ""): one.get("formatCode", "")[:_LONGEST]
        for one in root.iterfind("{*}numFmts/{*}numFmt")
    }
    used = (codes.get(style.get("numFmtId", ""), "") for style in root.iterfind("{*}cellXfs/{*}xf"))
    return {style: code for style, code in enumerate(used) if _layouts(code)[0].tells}


def as_shown(number: Decimal, code: str) -> Cell:
    """The cell that the sheet shows. It stays a number unless the format adds text or scales it."""
    layout = next((one for one in _layouts(code) if _applies(one, number)), None)
    # Past 15 digits a spreadsheet has lost some, which the readers must be able to tell.
    if not layout or not layout.tells or abs(number.adjusted()) >= 15:
        return number
    codes = layout.codes
    if "e+" in codes or "e-" in codes:
        return Formatted(number, f"{number:.2E}")
    if "?/" in codes:
        units, part = divmod(Fraction(number).limit_denominator(999), 1)
        return Formatted(number, f"{units} {part}".removeprefix("0 ").removesuffix(" 0"))
    scaled = number.scaleb(2 * codes.count("%") - 3 * layout.thousands).normalize()
    digits, _point, fraction = f"{abs(scaled):f}".partition(".")
    text = "-" * (number < 0) + _fill(layout.whole, digits, fraction and f".{fraction}")
    text += "".join(map(_text, layout.after))
    if layout.has_text:
        return text
    return Formatted(scaled, re.sub(r"[^-0-9.]", "", text))


def _applies(layout: _Layout, number: Decimal) -> bool:
    return not layout.condition or _COMPARE[layout.condition[0]](number, layout.condition[1])


def _fill(tokens: list[str], digits: str, fraction: str) -> str:
    """Put digits in their places from the right. The first place takes all that are left."""
    places = [at for at, token in enumerate(tokens) if token in _DIGITS]
    shown = [_text(token) for token in tokens]
    for at in reversed(places):
        taken = digits if at == places[0] else digits[-1:]
        shown[at], digits = taken or "0" * (tokens[at] == "0"), digits.removesuffix(taken)
    if places:
        shown[places[-1]] += fraction
    return "".join(shown)


def _text(token: str) -> str:
    return token[1:] if token.startswith('"') else "%" * (token == "%")


@lru_cache(maxsize=1024)
def _layouts(code: str) -> list[_Layout]:
    """A format's sections. A token is one of its codes, or a quotation mark and then text."""
    layouts = []
    tokens: list[str] = []
    condition = None
    for token in [*_TOKEN.findall(code), ";"]:
        if token == ";":
            point = tokens.index(".") if "." in tokens else len(tokens)
            layouts.append(_Layout(condition, tokens[:point], tokens[point:]))
            tokens, condition = [], None
        elif found := _CONDITION.fullmatch(token):
            condition = found[1], Decimal(found[2])
        elif token.startswith("[$"):
            tokens.append('"' + token[2:-1].partition("-")[0])
        elif token.lower() == "general":
            tokens.append("0")
        elif token.lower() in (*"0#?.,%@dmyhs", "e+", "e-") or (token == "/" and "?" in tokens):
            tokens.append(token)
        elif token[0] not in "[_*":
            tokens.append('"' + token.strip('"').removeprefix("\\"))
    return layouts
