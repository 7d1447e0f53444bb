"""The one table reader: any CSV or XLSX file as numbered rows of typed values.

table = read_table(data, [Column("date", ["data"], cells.day), Column("price_#", ["cena #"])])
for row in table:
    row.number, row["date"], row["price_1"], row.problems
"""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice, zip_longest
from typing import Any

from django.utils.translation import gettext as _

from billing.common.refusal import Refusal
from billing.imports import cells, limits, units
from billing.imports.columns import Column, Header
from billing.imports.grids import Cell, Grid, Lines, text_grids
from billing.imports.habits import Habits
from billing.imports.workbooks import is_workbook, workbook_grids

__all__ = ["Column", "Row", "Table", "read_table"]

HEADER_WITHIN_ROWS = 50
_NOTHING = ("-", "–", "—", "NULL", "brak", "Brak", "BRAK")
_DAY_READERS = (cells.day, cells.day_or_year, cells.moment)
# What a spreadsheet saves in a CSV file for 3/4/25. With slashes it may be a contract's number.
_SAVED_DATE = re.compile(
    r"([0-3]\d\.[01]\d\.(19|20)\d\d|(19|20)\d\d-[01]\d-[0-3]\d)( 00:00(:00)?)?"
)
# No house has such a number: it is 3/4 as a short date, or as the count of days behind a date.
_HOUSE_AS_DATE = re.compile(r"\d\d?/\d\d?/\d{4}|\d\d\.\d\d\.\d\d|[34]\d{4}")


@dataclass(frozen=True, slots=True)
class Row:
    """A row's values by column, None if blank, absent or bad. `number` is its place in the file."""

    number: int
    values: dict[str, Any]
    problems: list[Refusal]

    def __getitem__(self, column: str) -> Any:
        return self.values.get(column)


class Table:
    """A file's rows under its header. They are read lazily, and can be iterated more than once."""

    def __init__(self, grid: Grid, header: Header, header_row: int) -> None:
        self._grid, self._header, self.header_row = grid, header, header_row
        self.titles = header.titles
        self.ignored = header.unknown
        # The columns present, each with its header as the file spells it.
        self.headers = {column.name: header.titles[at] for at, column in header.columns.items()}
        self._habits = Habits(
            lambda: self._texts(lambda column: column.has_figures),
            lambda: self._texts(lambda column: column.read in _DAY_READERS),
            grid.separator,
        )
        self._last_header_row = header_row
        number, first = next(self._lines_if_readable(), (header_row, []))
        below = first if self._has_only_units(first) else []
        header.read_units(header_row, below)
        self._last_header_row = number if below else header_row
        self._own_units = below
        # The headers whose figures are converted, each with the unit that they are kept in.
        self.converted = {
            header.titles[at]: (header.columns[at].measure or units.UNSTATED).unit
            for at in header.factors
        }

    def _lines_if_readable(self) -> Lines:
        # A row that can't be read is reported when the rows are.
        with suppress(Refusal):
            yield from self.lines()

    def _has_only_units(self, line: list[Cell]) -> bool:
        own = [c for c, title in zip(line, self.titles, strict=False) if c not in ("", title, "-")]
        return any(units.is_unit(cells.plain(cell)) for cell in own) and all(
            isinstance(cell, str) and (units.is_unit(cell) or cell[0] in "([") for cell in own
        )

    @property
    def titles_with_units(self) -> list[str]:
        """The header as one row, though the file may have its units in a second."""
        below = [cells.plain(cell) for cell in self._own_units]
        return [
            f"{title} [{unit.strip('()[]')}]" if units.is_unit(unit) else title
            for title, unit in zip_longest(self.titles, below[: len(self.titles)], fillvalue="")
        ]

    def lines(self) -> Lines:
        """The raw rows under the header, less empty ones and repeats of the header."""
        for number, raw in self._grid.lines():
            if number > self._last_header_row:
                line = [cells.tidy(cell) for cell in raw]
                # A row that only continues merged cells is the lower half of the one above.
                merges = self._grid.merges.get(number, ())
                continued = sum(
                    m.rows.start < number and line[m.places.start] != "" for m in merges
                )
                if line.count("") + continued < len(line) and line != self.titles:
                    yield number, line

    def __iter__(self) -> Iterator[Row]:
        for number, line in self.lines():
            yield self._row(number, line)

    def _texts(self, wanted: Callable[[Column], bool]) -> Iterator[str]:
        places = [at for at, column in self._header.columns.items() if wanted(column)]
        for _number, line in self.lines():
            found = (line[at] for at in places if at < len(line))
            yield from (cell for cell in found if isinstance(cell, str))

    def _row(self, number: int, line: list[Cell]) -> Row:
        row = Row(number, {}, [])
        for at, column in self._header.columns.items():
            try:
                if self._grid.merges:
                    self._check_merges(number, line, at)
                row.values[column.name] = self._value(at, line[at] if at < len(line) else "")
            except Refusal as refusal:
                row.problems.append(Refusal(str(refusal), column.name))
        if self._grid.separator and any(line[self._width :]):
            row.problems[:] = [
                Refusal(
                    _("The row has more cells than the header. Quote any value with “%s” in it.")
                    % self._grid.separator
                )
            ]
        return row

    def _check_merges(self, number: int, line: list[Cell], at: int) -> None:
        """Refuse a cell whose merging leaves it unclear what belongs to its row and column."""
        columns = self._header.columns
        for merge in self._grid.merges.get(number, ()):
            if at not in merge.places or line[merge.places.start] in ("", *_NOTHING):
                continue
            shared = columns[at].adds_up and number > merge.rows.start
            if shared or at != merge.places.start:
                raise Refusal(
                    _("Cells %s are merged. Unmerge them, and give each its own value.")
                    % merge.name
                )
        for merge in self._grid.merges.get(self.header_row, ()):
            if at == merge.places.start and any(line[place] != "" for place in merge.places[1:]):
                raise Refusal(
                    _("The header in %s is merged over several values. Give each column its own.")
                    % merge.name
                )

    @property
    def _width(self) -> int:
        width = len(self.titles)
        while not self.titles[width - 1]:
            width -= 1
        return width

    def _value(self, at: int, cell: Cell) -> Any:
        column, factor = self._header.columns[at], self._header.factors.get(at)
        needed = column.required and not column.may_be_blank
        if cell == "" or (not needed and cell in _NOTHING):
            if needed:
                raise Refusal(_("A value is needed here."))
            return None
        if isinstance(cell, str):
            if column.read in _DAY_READERS:
                cell = self._habits.day_first(cell)
            elif column.has_figures:
                self._habits.check_number(cell, small_unit=bool(factor))
            elif self._grid.separator and column.read in (cells.text, cells.identifier):
                _refuse_saved_date(cell)
        if column.name.endswith(("house", "flat")) and _HOUSE_AS_DATE.fullmatch(cells.plain(cell)):
            raise cells.mangled(cell)
        if factor and column.measure:
            cell = units.convert(cell, factor, column.measure)
        return column.read(cell)


def _refuse_saved_date(cell: str) -> None:
    if _SAVED_DATE.fullmatch(cell):
        raise Refusal(
            _(
                "A spreadsheet seems to have turned this into the date “%s”. "
                "Format the column as text, retype it and save the file as XLSX."
            )
            % cell
        )


def read_table(
    data: bytes, columns: Sequence[Column], *, strict: bool = False, most_cells: int | None = None
) -> Table:
    """Find the table in a file, or refuse the file. `strict` also refuses unknown columns.

    `most_cells` lowers the limit on a workbook's sheet.
    """
    limits.check_size(len(data))
    best: tuple[Grid, Header, int] | None = None
    unreadable = None
    for grid in workbook_grids(data, most_cells) if is_workbook(data) else text_grids(data):
        try:
            found = _best_header(grid, columns)
        except Refusal as refusal:
            # Under a wrong separator, sound quotation marks look misplaced.
            unreadable = refusal
            continue
        if not found:
            continue
        if best and grid.sheet and not (best[1].missing or found[0].missing):
            raise Refusal(
                _("Sheets “%(first)s” and “%(second)s” both hold such a table. Leave only one.")
                % {"first": best[0].sheet, "second": grid.sheet}
            )
        if not best or _fit(found[0]) > _fit(best[1]):
            best = (grid, *found)
        if grid.separator and not best[1].missing:
            break
    if not best:
        raise unreadable or Refusal(
            _("The file has no header row with the columns: %s.")
            % ", ".join(column.label for column in columns if column.required)
        )
    best[1].check(best[2], strict)
    return Table(*best)


def _fit(header: Header) -> tuple[int, int]:
    return -len(header.missing), len(header.columns)


def _best_header(grid: Grid, columns: Sequence[Column]) -> tuple[Header, int] | None:
    best = None
    filled = ((number, line) for number, line in grid.lines() if any(line))
    for number, line in islice(filled, HEADER_WITHIN_ROWS):
        header = Header(line[: limits.MOST_COLUMNS], columns)
        if header.columns and (not best or _fit(header) > _fit(best[0])):
            best = header, number
            if not header.missing:
                break
    return best
