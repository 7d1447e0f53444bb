"""Documents' numbers as people retype them: in any case, with any separators and zeros."""

import re
from collections.abc import Sequence

from billing.common.formats import fold

PART = re.compile(r"[a-z]+|[0-9]+")


def parts_of(number: str) -> list[str]:
    """The runs of letters and of digits: “FV/012/2026” has fv, 012 and 2026."""
    return PART.findall(fold(number))


def key_of(number: str) -> str:
    """What all spellings of a number share: fv/12/2026."""
    return "/".join(part.lstrip("0") or "0" for part in parts_of(number))


def shape_of(parts: Sequence[str]) -> str:
    """What all numbers of a series share: fv/#/#."""
    return "/".join("#" if part.isdigit() else part for part in parts)
