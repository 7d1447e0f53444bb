"""The letters that documents can print, and their widths, as read from the bundled fonts."""

import unicodedata
from functools import cache
from pathlib import Path

from django.contrib.staticfiles import finders

# As in print.css: a letter comes from the first font that has it.
REGULAR = ("fonts/Inter-Extended-Regular.woff2", "fonts/NotoSans-Rare-Regular.woff2")
BOLD = ("fonts/Inter-Extended-SemiBold.woff2", "fonts/NotoSans-Rare-Bold.woff2")


def static_file(path: str) -> Path:
    found = finders.find(path)
    if not found:
        raise FileNotFoundError(path)
    return Path(found)


@cache
def widths(bold: bool = False) -> dict[str, float]:
    """Each letter's width, as a share of the type's size."""
    from fontTools.ttLib import TTFont

    found: dict[str, float] = {}
    for path in reversed(BOLD if bold else REGULAR):
        with TTFont(static_file(path)) as font:
            advances, em = font["hmtx"], font["head"].unitsPerEm
            found |= {chr(c): advances[name][0] / em for c, name in font.getBestCmap().items()}
    # Figures are set tabular, about as wide as the widest.
    return found | dict.fromkeys("0123456789", max(found[digit] for digit in "0123456789"))


@cache
def letters() -> frozenset[str]:
    return frozenset(widths().keys() & widths(bold=True).keys()) | {"\n"}


def stand_in(character: str) -> str:
    """What is printed for a character that the fonts lack."""
    if character.isspace():
        return " "
    if unicodedata.category(character) in ("Cc", "Cf", "Mn"):
        return ""
    return "".join(c for c in unicodedata.normalize("NFKD", character) if c in letters()) or "?"


def as_printed(text: str) -> str:
    text = unicodedata.normalize("NFC", text)
    return text.translate({ord(c): stand_in(c) for c in set(text) - letters()})


def unprintable(text: str) -> list[str]:
    """The text's visible characters that a document would lose, each once."""
    if text.isascii():
        return []
    return [
        character
        for character in dict.fromkeys(unicodedata.normalize("NFC", text))
        if character not in letters()
        and not character.isspace()
        and unicodedata.category(character) not in ("Cc", "Cf")
    ]
