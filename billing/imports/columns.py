"""What a file's columns are called, and finding them in its header."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from difflib import get_close_matches
from functools import lru_cache
from typing import Any

from django.utils.translation import gettext as _

from billing.common.formats import fold
from billing.common.refusal import Refusal
from billing.imports import cells, units
from billing.imports.grids import Cell
from billing.imports.report import Problem

# The columns that a file of bad rows adds, so that it can be mended and imported as it is.
BAD_ROW_HEADERS = ("wiersz w pliku", "błąd importu")


@dataclass(frozen=True)
class Column:
    """A column of a file. `name` is its English header and `polish` the others, usual one first.

    A `required` column must be there, and filled in unless it `may_be_blank`. A `#` in the names
    stands for any number: `price_#` finds `price_1`, `price_2` and so on. A column of figures has
    a `measure`, so that a header may name another unit.
    """

    name: str
    polish: Sequence[str] = ()
    read: Callable[[Cell], Any] = cells.text
    required: bool = True
    may_be_blank: bool = False
    measure: units.Measure | None = None

    @property
    def has_figures(self) -> bool:
        return bool(self.measure) or isinstance(self.read, cells.Number)

    @property
    def adds_up(self) -> bool:
        """Whether it holds sums paid or owed, which would count twice if two rows shared one."""
        return isinstance(self.read, cells.Number) and self.read.signed

    @property
    def label(self) -> str:
        return f"{self.name} ({self.polish[0]})" if self.polish else self.name


@lru_cache(maxsize=4096)
def _key(header: str) -> str:
    return cells.key(re.sub(r"\bnr\b", "numer", fold(header.replace("_", " "))))


class Header:
    """One row of a file, tried as its header."""

    def __init__(self, titles: Sequence[Cell], wanted: Sequence[Column]) -> None:
        self.titles = [cells.shown(cells.tidy(title)) for title in titles]
        self._whole_titles = [cells.plain(cells.tidy(title))[:200] for title in titles]
        # By place, what the figures of a column in another unit are multiplied by.
        self.factors: dict[int, Decimal] = {}
        self._known = {
            _key(name.replace("#", "0")): column
            for column in wanted
            for name in (column.name, *column.polish)
        }
        found = {place: self._column(title) for place, title in enumerate(self._whole_titles)}
        self.columns = {place: column for place, column in found.items() if column}
        patterns = {re.sub(r"\d+", "#", column.name) for column in self.columns.values()}
        present = patterns | {column.name for column in self.columns.values()}
        self._absent = [column for column in wanted if column.name not in present]
        self.missing = [column for column in self._absent if column.required]
        self.unknown = [
            title
            for place, title in enumerate(self.titles)
            if title and not found[place] and title not in BAD_ROW_HEADERS
        ]

    def _column(self, title: str) -> Column | None:
        # A unit or a hint may follow in brackets: “Stan [m³]”.
        for key in (_key(title), _key(units.split_title(title)[0])):
            column = self._known.get(key)
            if column and "#" not in column.name:
                return column
            if numbers := re.findall(r"[0-9]+", key):
                column = self._known.get(key.replace(numbers[0], "0", 1))
                if column and "#" in column.name:
                    return replace(column, name=column.name.replace("#", str(int(numbers[0]))))
        return None

    def read_units(self, row: int, below: Sequence[Cell] = ()) -> None:
        """Take each column's unit from its title, or from a row of units below the header."""
        for place, column in self.columns.items():
            hint = units.split_title(self._whole_titles[place])[1]
            if place < len(below) and units.is_unit(cells.plain(below[place])):
                hint = f"{hint} {below[place]}".strip()
            if hint and column.has_figures:
                try:
                    factor = units.factor(hint, column.measure or units.UNSTATED)
                except Refusal as refusal:
                    raise Refusal(str(Problem(row, self.titles[place], str(refusal)))) from None
                if factor != 1:
                    self.factors[place] = factor

    def check(self, row: int, strict: bool) -> None:
        if self.missing:
            message = _("The header in row %(row)s lacks these columns: %(columns)s.") % {
                "row": row,
                "columns": ", ".join(column.label for column in self.missing),
            }
            if self.unknown:
                message += " " + _("Not recognised: %s.") % ", ".join(self.unknown[:30])
            raise Refusal(message)
        seen: dict[str, str] = {}
        for place, column in self.columns.items():
            if column.name in seen:
                raise Refusal(
                    _("Row %(row)s has two columns for %(name)s: “%(first)s” and “%(second)s”.")
                    % {
                        "row": row,
                        "name": column.name,
                        "first": seen[column.name],
                        "second": self.titles[place],
                    }
                )
            seen[column.name] = self.titles[place]
        absent = {key: column for key, column in self._known.items() if column in self._absent}
        for title in self.unknown:
            # Ignoring a misspelt optional column would silently lose what it says.
            if near := get_close_matches(_key(title), absent, 1, 0.85):
                raise Refusal(
                    _("Row %(row)s has an unknown column “%(title)s”. Did you mean %(column)s?")
                    % {"row": row, "title": title, "column": absent[near[0]].label}
                )
        if strict and self.unknown:
            raise Refusal(
                _("Row %(row)s has unknown columns: %(columns)s.")
                % {"row": row, "columns": ", ".join(self.unknown[:30])}
            )
