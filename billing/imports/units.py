"""Units named in a header, as in “Stan [l]”: converted where that is exact, and else refused."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal

from django.utils.translation import gettext as _

from billing.common.formats import fold
from billing.common.refusal import Refusal
from billing.imports import cells
from billing.imports.grids import Cell


@dataclass(frozen=True, eq=False)
class Measure:
    """What a column's figures are kept in, and how much of that each other unit is."""

    unit: str
    factors: Mapping[str, Decimal]


def _factors(spellings: Mapping[str, str]) -> dict[str, Decimal]:
    return {name: Decimal(size) for size, names in spellings.items() for name in names.split()}


def _per(top: Mapping[str, Decimal], *bottoms: str) -> dict[str, Decimal]:
    return {**top, **{f"{name}/{under}": top[name] for name in top for under in bottoms}}


_VOLUMES = _factors(
    {
        "1": "m3 kl",
        "0.1": "hl hektolitry hektolitrach",
        "0.001": "l dm3 dcm3 ltr lit litr litry litrow litrach litre litres liter liters",
    }
)
_MONEY = _factors({"1": "zl pln zlote zlotych", "0.01": "gr grosz grosze groszy groszach"})
_MONTH = ("mies", "miesiac", "mc", "month")

VOLUME = Measure("m³", _VOLUMES)
DAILY_VOLUME = Measure("m³/d", _per(_VOLUMES, "d", "doba", "dobe", "dzien", "day"))
MONTHLY_VOLUME = Measure("m³", _per(_VOLUMES, *_MONTH))
FLOW = Measure("m³/h", _per(_VOLUMES, "h", "godz"))
MONEY = Measure("zł", _MONEY)
PRICE = Measure("zł/m³", _per(_MONEY, "m3") | {"m3": Decimal(1)})
FEE = Measure("zł", _per(_MONEY, *_MONTH, "okres", "odbiorce", "odb"))
CONCENTRATION = Measure("mg/l", _factors({"1": "mg/l mg/dm3 g/m3"}))
# For a column of figures that names no measure: nothing is converted.
UNSTATED = Measure(
    "m³, zł",
    _per(_factors({"1": "m3 zl pln"}), *_MONTH, "os", "osobe", "os/mies") | {"os": Decimal(1)},
)

_KNOWN = {name for one in (DAILY_VOLUME, FLOW, PRICE, CONCENTRATION) for name in one.factors}
_FOREIGN = re.compile(
    r"eur\w*|usd|gbp|chf|czk|uah|sek|nok|dkk|huf|ron|bgn|cad|aud|jpy|cny|rub|byn|dolar\w*|kc|"
    r"[€$£¥₴%]|tys\w*|mln|gal\w*|ft3|cm3|dam3|ml|[km]wh|gj|[mμµunk]?g|impuls\w*|imp|"
    r"[x×*]|[x×*]?10+|[x×*]?0[.,]0*1|1/10+"
)
_WORD = re.compile(r"[€$£¥₴%]|[x×*]?[0-9]+(?:[.,/-][0-9]+)*|[^\W_]+(?:/[^\W_]+)*|[×*]")
# “m sześc.”, “decymetry sześcienne”, and “dm?” from a code page that has no ³.
_CUBIC = re.compile(r"\b(decy|centy|d|c|)m(?:(?:etr\w*)?\.? ?szesc\w*\.?|\?)")
_FILLERS = {"w", "in", "za", "per", "netto", "net", "brutto", "gross"}
_BRACKETS = re.compile(r"(.*?)([(\[].*[)\]])\W*")
_LAST_WORD = re.compile(r"(.+?)(?:[ ,_]+(?:w |in )?([^ _]+)| ?([€$£¥₴%]))")


def _words(hint: str) -> list[str]:
    written = fold(hint).replace("³", "3").replace("^3", "3").replace("m-c", "mc")
    written = _CUBIC.sub(lambda found: f"{found[1][:1]}m3", written)
    return _WORD.findall(re.sub(r"\.? ?/ ?| (?:za|na|per) (?=[a-z])", "/", written))


def _is_unit(word: str) -> bool:
    first = word.partition("/")[0]
    return first in _KNOWN or any(map(_FOREIGN.fullmatch, (first, word)))


def split_title(title: str) -> tuple[str, str]:
    """A header's name, and the unit or hint that follows it."""
    if found := _BRACKETS.fullmatch(title):
        return found[1], found[2]
    found = _LAST_WORD.fullmatch(title)
    if found and is_unit(hint := found[2] or found[3]):
        return found[1], hint
    return title, ""


def is_unit(text: str) -> bool:
    """Whether the text names a unit and nothing else."""
    words = [word for word in _words(text) if word not in _FILLERS]
    return bool(words) and all(_is_unit(word) and not word[0].isdigit() for word in words)


def factor(hint: str, measure: Measure) -> Decimal:
    """What figures under this hint are multiplied by. Refuses a unit that doesn't convert."""
    words = _words(hint)
    if measure in (PRICE, FEE) and {"brutto", "gross"} & set(words):
        raise Refusal(_("Prices must be net of VAT. Give the net ones, and say so in the header."))
    # Round brackets may hold any remark, but square ones hold a unit.
    square = _words(hint.partition("]")[0]) if hint.startswith("[") else []
    named = [w for w in words if _is_unit(w) or (w in square and w not in _FILLERS)]
    factors = {measure.factors.get(word) for word in named}
    if None in factors or len(factors) > 1:
        raise Refusal(
            _("Figures in “%(hint)s” can't be read here. Use %(unit)s, and change the header.")
            % {"hint": hint.strip("()[] "), "unit": measure.unit}
        )
    return next(filter(None, factors), Decimal(1))


def convert(cell: Cell, by: Decimal, measure: Measure) -> Cell:
    """A figure in the measure's own unit. What is no figure is left for its reader to refuse."""
    if isinstance(cell, Decimal):
        return (cell * by).normalize()
    found = re.fullmatch(r"(.*?[0-9]-?) ?([^\W\d_].*)?", cell) if isinstance(cell, str) else None
    if not found or not (parts := cells.number_parts(found[1])):
        return cell
    if found[2] and not (is_unit(found[2]) and factor(found[2], measure) == by):
        raise Refusal(_("“%s” is not in the unit that the header names.") % cells.shown(cell))
    return (cells.number_of(parts) * by).normalize()
