"""A file as numbered rows of raw cells, before anything is known about its columns."""

import csv
import io
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from functools import partial

from django.utils.translation import gettext as _

from billing.common.refusal import Refusal
from billing.imports import limits
from billing.imports.encoding import encoding_of

# A workbook's cells may be numbers, dates and truth values. A CSV file's are all text.
Cell = str | Decimal | date | bool
Lines = Iterator[tuple[int, list[Cell]]]

SEPARATORS = ",;\t|"


class Formatted(Decimal):
    """A workbook's number with the text that its format makes of it, such as 00123456."""

    text: str

    def __new__(cls, number: Decimal, text: str) -> "Formatted":
        made = super().__new__(cls, number)
        made.text = text
        return made


@dataclass(frozen=True)
class Merge:
    """Merged cells: their name, such as N3:N4, their rows' numbers and their places in a line."""

    name: str
    rows: range
    places: range


@dataclass(frozen=True)
class Grid:
    """One way to see a file as a table: a workbook's sheet, or text cut at one separator."""

    lines: Callable[[], Lines]
    separator: str = ""
    sheet: str = ""
    # By row number. Each of a merge's lines has its value in the first place, and blanks after.
    merges: Mapping[int, Sequence[Merge]] = field(default_factory=dict)


def text_grids(data: bytes) -> list[Grid]:
    limits.check_rows(max(data.count(b"\n"), data.count(b"\r")))
    encoding = encoding_of(data)
    first = _open(data, encoding).readline(100)
    declared = re.match(r'"?sep=([^\r\n"])', first, re.IGNORECASE)
    return [
        Grid(partial(_text_lines, data, encoding, separator), separator)
        for separator in (declared[1] if declared else SEPARATORS)
    ]


def _open(data: bytes, encoding: str) -> io.TextIOWrapper:
    return io.TextIOWrapper(io.BytesIO(data), encoding, newline="")


def _physical_lines(data: bytes, encoding: str) -> Iterator[str]:
    file = _open(data, encoding)
    for line in iter(lambda: file.readline(limits.MEGABYTE), ""):
        if len(line) == limits.MEGABYTE:
            raise csv.Error
        # Padding after a closing quote is harmless, but a strict reader would stop at it.
        yield re.sub(r'" +(?=[,;\t|\r\n]|$)', '"', line) if '" ' in line else line


def _text_lines(data: bytes, encoding: str, separator: str) -> Lines:
    lines = _physical_lines(data, encoding)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=separator != " ", strict=True)
    number = 1
    try:
        for cells in reader:
            yield number, list(cells)
            number = reader.line_num + 1
    except csv.Error:
        raise Refusal(
            _("Row %s can't be read: a quotation mark is out of place, or the row is too long.")
            % number
        ) from None
