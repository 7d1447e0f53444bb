"""Values as FA(3) spells them."""

import re
from datetime import date
from decimal import Decimal

from lxml import etree

from billing.ksef.schema import NAMESPACE

Element = etree._Element

# What XML forbids or advises against: controls, lone surrogates and non-characters.
_PLANE_ENDS = "".join(chr(plane << 16 | end) for plane in range(17) for end in (0xFFFE, 0xFFFF))
_UNFIT = re.compile(f"[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufdd0-\ufdef{_PLANE_ENDS}]")


def one_line(text: str, limit: int = 256) -> str:
    """Any text as one XML-safe line that is never empty and at most `limit` long."""
    line = " ".join(_UNFIT.sub(" ", text).split()) or "–"
    # Some validators count an emoji as two characters.
    units = line.encode("utf-16-le")
    if len(units) <= 2 * limit:
        return line
    return units[: 2 * (limit - 1)].decode("utf-16-le", "ignore").rstrip() + "…"


def amount(value: Decimal) -> str:
    return f"{value:z.2f}"


def figure(value: Decimal) -> str:
    """A quantity or price with every digit that it has, and no exponent."""
    return f"{value.normalize():zf}"


def add(parent: Element, name: str, value: str | int | date | None = None) -> Element:
    child = etree.SubElement(parent, f"{{{NAMESPACE}}}{name}")
    if value is not None:
        child.text = str(value)
    return child


def add_all(parent: Element, **values: str | int | date) -> None:
    for name, value in values.items():
        add(parent, name, value)
