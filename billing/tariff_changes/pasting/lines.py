"""One pasted line as a label and its figures."""

import re
from dataclasses import dataclass
from decimal import Decimal

from billing.common.formats import fold
from tariffs.criteria import Service

_MARKUP = re.compile(r"</?[a-z]{1,8}\s?/?>|\*\*|^#+", re.IGNORECASE)
_WHOLE = r"(?:[0-9]{1,3}(?:[ .][0-9]{3}){1,2}(?=,)|[0-9]{1,8})"
_UNIT = r"(?: ?(?:zł|zl|PLN)\.?(?: ?/ ?[^\s/]+(?: ?³)?){0,3}| ?%)"
_FIGURE = re.compile(rf"([-−]?{_WHOLE}(?:[,.][0-9]{{1,6}})?)({_UNIT})?", re.IGNORECASE)
_DASH = re.compile(r"[-–—]{1,3}(?: ?zł)?")
_DECIMALS = re.compile(r"[0-9][,.][0-9]")
# An amount, as against a date or the number of a section.
_AMOUNT = re.compile(r"(?<![0-9,.])[0-9]+(?:,[0-9]{2}(?![0-9])|\.[0-9]{2}(?![0-9.]))")
# What a scan makes of a figure, such as "7," or "1O,15".
_DAMAGED = re.compile(r"(?=.*[0-9])[0-9OolIS ]{0,8}[,.][0-9OolIS ,.]{0,6}(?:zł)?")
_WORDS = re.compile(
    rf"(?:[Gg]rupa \S+|[-−]?{_WHOLE}[,.][0-9]{{1,6}}{_UNIT}?(?!\S)|[-–—] zł|\S+)", re.IGNORECASE
)
_ONLY_UNIT = re.compile(r"(?:zł|zl|PLN|%)(?:[ ./].{0,60})?|/.{0,60}", re.IGNORECASE)
_ITEM = re.compile(
    r"(?:^|(?<=\s))[-–]? ?(?:(?P<price>cena)|stawka|op[łl]ata|abonament)\b", re.IGNORECASE
)
_ORDINAL = re.compile(r"([0-9]{1,3})[.)]?\s+(?=\S)")
_NUMBERED_GROUP = re.compile(r"grupa\s+(?:nr\.?\s+)?(\S+)", re.IGNORECASE)
_WATER = re.compile(r"\bwod[aeyo]\b(?! polskie|\.gov)")


@dataclass(frozen=True)
class Cell:
    """A place for a figure. With no `value` it is a dash, empty, or can't be read."""

    text: str
    value: Decimal | None = None

    @property
    def dash(self) -> bool:
        return bool(_DASH.fullmatch(self.text))

    @property
    def unreadable(self) -> bool:
        return self.value is None and bool(self.text) and not self.dash


@dataclass(frozen=True)
class Label:
    """What the text before a row's figures names. `item` is "price", "fee" or empty."""

    ordinal: str = ""
    code: str = ""
    item: str = ""
    service: Service | None = None


@dataclass(frozen=True)
class Line:
    """A pasted line. `front` is the text before its `cells`, and takes `indent` columns."""

    number: int
    text: str
    front: str = ""
    cells: tuple[Cell, ...] = ()
    indent: int = 0

    @property
    def has_amounts(self) -> bool:
        return bool(self.cells or _AMOUNT.search(self.text)) and bool(_DECIMALS.search(self.text))


def service_named(text: str) -> Service | None:
    """The service that a text speaks of, if it speaks of just one."""
    folded = fold(text)
    water, sewage = bool(_WATER.search(folded)), "sciek" in folded
    return None if water == sewage else Service.WATER if water else Service.SEWAGE


def read_label(front: str) -> Label:
    item, service = "", None
    if found := max(
        _ITEM.finditer(front), key=lambda m: front.count("\t", 0, m.start()), default=None
    ):
        item = "price" if found["price"] else "fee"
        service, front = service_named(front[found.start() :]), front[: found.start()]
    front = "\t".join(
        part
        for part in map(str.strip, front.split("\t"))
        if part and not _ONLY_UNIT.fullmatch(part)
    )
    ordinal = _ORDINAL.match(front)
    name = front[ordinal.end() if ordinal else 0 :].split("\t")[0]
    if numbered := _NUMBERED_GROUP.match(name):
        name = numbered[1]
    code = name.removesuffix(" zł").strip(" .:")
    return Label(ordinal[1] if ordinal else "", code, item, service)


def read_line(number: int, raw: str) -> Line:
    """Parse a line. It gets cells only if it is a table's row: a label, figures, at most a unit."""
    text = _MARKUP.sub("", raw).replace("|", "\t").replace(";", "\t" if "\t" not in raw else ";")
    parts = [" ".join("".join(filter(_visible, part)).split()) for part in text.split("\t")]
    text, tabbed = "\t".join(parts).strip(), len(parts) > 1
    if not tabbed:
        parts = _WORDS.findall(text)
    first = _first_figure(parts, tabbed)
    if first is None:
        return Line(number, text)
    last = max(n for n in range(first, len(parts)) if _is_cell(parts[n]))
    cells = tuple(_cell(part) for part in parts[first : last + 1])
    tail = " ".join(parts[last + 1 :]).strip()
    # A unit can run on for a word or two: "zł/odbiorcę/okres rozliczeniowy".
    runs_on = "/" in parts[last] and len(tail.split()) <= 3
    prose = (tail and not runs_on and not _ONLY_UNIT.fullmatch(tail)) or not all(
        _is_cell(part) for part in parts[first : last + 1]
    )
    if _DECIMALS.search(tail) or (prose and not tabbed):
        return Line(number, text)
    front = ("\t" if tabbed else " ").join(parts[:first])
    return Line(number, text, front, cells, first if tabbed else 0)


def _visible(character: str) -> bool:
    return character.isprintable() or character.isspace()


def _first_figure(parts: list[str], tabbed: bool) -> int | None:
    words = [n for n, p in enumerate(parts) if p and not (_is_cell(p) or _ONLY_UNIT.fullmatch(p))]
    label_ends = words[-1] + 1 if words else 0
    names_item = bool(_ITEM.search("\t".join(parts[:label_ends])))
    has_decimals = any(map(_DECIMALS.search, parts[label_ends:]))
    for index, part in enumerate(parts):
        figure, dash = _FIGURE.fullmatch(part), _DASH.fullmatch(part)
        if (_DECIMALS.search(part) or figure[2]) if figure else ("," in part and _is_cell(part)):
            return index
        # A dash or a whole number is a figure only once the row has named itself.
        if index >= max(label_ends, 1) and (
            (dash and (names_item or has_decimals)) or (figure and names_item and tabbed)
        ):
            return index
    return None


def _is_cell(part: str) -> bool:
    return bool(_FIGURE.fullmatch(part) or _DASH.fullmatch(part) or _DAMAGED.fullmatch(part))


def _cell(text: str) -> Cell:
    figure = _FIGURE.fullmatch(text)
    if not figure:
        return Cell(text)
    digits = figure[1].replace(" ", "").replace("−", "-")
    return Cell(
        text, Decimal(digits.replace(".", "").replace(",", ".") if "," in digits else digits)
    )
