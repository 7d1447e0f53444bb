"""The size of type at which a text fits a box of fixed size, such as an envelope's window."""

from collections.abc import Sequence
from dataclasses import dataclass

from billing.delivery import alphabet

MM_A_POINT = 25.4 / 72
# Kerning may widen a pair of letters.
MARGIN = 1.03
STEP = 0.25


@dataclass(frozen=True)
class Text:
    """A paragraph, which starts on a line of its own."""

    words: str
    bold: bool = False


@dataclass(frozen=True)
class Box:
    """Lengths are in millimetres, and sizes of type in points."""

    width: float
    height: float
    line_height: float
    largest: float
    smallest: float


@dataclass(frozen=True)
class Fit:
    """`height` passes the box's only if even its smallest type is too large."""

    points: float
    height: float

    @property
    def style(self) -> str:
        return f"font-size: {self.points}pt"


def fit(texts: Sequence[Text], box: Box) -> Fit:
    points = box.largest
    while True:
        lines = sum(count_lines(text, points, box.width) for text in texts)
        height = lines * points * box.line_height * MM_A_POINT
        if height <= box.height or points <= box.smallest:
            return Fit(points, height)
        points -= STEP


def count_lines(text: Text, points: float, width: float) -> int:
    """The lines that a text takes. A word longer than a line is broken anywhere."""
    widths, room = alphabet.widths(text.bold), width / (points * MM_A_POINT * MARGIN)
    # An empty text takes no line, and a first word opens one.
    lines, used = 0, room
    for word in filter(None, alphabet.as_printed(text.words).replace("\n", " ").split(" ")):
        used += widths[" "]
        if used + sum(widths[letter] for letter in word) > room:
            lines, used = lines + 1, 0
        for letter in word:
            if used + widths[letter] > room:
                lines, used = lines + 1, 0
            used += widths[letter]
    return lines
