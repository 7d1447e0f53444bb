"""Fits the logo and the utility's name into the head of a document, which never grows for them."""

import base64
from dataclasses import dataclass

from django import template

from billing.contracts.logo import current_logo
from billing.delivery.fitting import Text, count_lines

register = template.Library()

# In millimetres: the whole head, the most that the logo takes of it, and the gap after it.
HEAD_WIDTH = 98
LOGO_WIDTH, LOGO_HEIGHT = 48, 13
GAP = 3
# The classes of `.brand` in print.css, with their size in points and the lines that fit.
NAME_SIZES = (("", 12.5, 2), ("long", 10, 2), ("tight", 8, 3))


@dataclass(frozen=True)
class Letterhead:
    """Lengths are CSS. `name` is empty if it doesn't fit beside the logo."""

    picture: str
    width: str
    height: str
    indent: str
    name: str
    name_size: str


@register.simple_tag
def letterhead(name: str) -> Letterhead | None:
    logo = current_logo()
    if logo is None:
        return None
    scale = min(LOGO_WIDTH / logo.width, LOGO_HEIGHT / logo.height)
    width, height = logo.width * scale, logo.height * scale
    size = _largest_size(name, HEAD_WIDTH - width - GAP)
    return Letterhead(
        picture=f"data:{logo.content_type};base64,{base64.b64encode(logo.content).decode()}",
        width=f"{width:.2f}mm",
        height=f"{height:.2f}mm",
        indent=f"{width + GAP:.2f}mm",
        name="" if size is None else name,
        name_size=size or "",
    )


def _largest_size(name: str, room: float) -> str | None:
    for size, points, lines in NAME_SIZES:
        if count_lines(Text(name, bold=True), points, room) <= lines:
            return size
    return None
