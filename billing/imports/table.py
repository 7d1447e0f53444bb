"""The one table reader: any CSV or XLSX file as numbered rows of typed values.

table = read_table(data, [Column("date", ["data"], cells.day), Column("price_#", ["cena #"])])
for row in table:
    row.number, row["date"], row["price_1"], row.problems
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

from django.utils.translation import gettext as _

from billing.common.refusal import Refusal
from billing.imports import cells, limits
from billing.imports.columns import Column, Header
from billing.imports.grids import Cell, Grid, Lines, text_grids
from billing.imports.habits import Habits
from billing.imports.workbooks import is_workbook, workbook_grids

__all__ = ["Column", "Row", "Table", "read_table"]

HEADER_WITHIN_ROWS = 50
_NOTHING = ("-", "–", "—", "NULL", "brak", "Brak", "BRAK")
_DAY_READERS = (cells.day, cells.day_or_year)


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
            lambda: self._texts(lambda read: isinstance(read, cells.Number)),
            lambda: self._texts(lambda read: read in _DAY_READERS),
            grid.separator,
        )

    def lines(self) -> Lines:
        """The raw rows under the header, less empty ones and repeats of the header."""
        for number, raw in self._grid.lines():
            if number > self.header_row:
                line = [cells.tidy(cell) for cell in raw]
                if line.count("") != len(line) and line != self.titles:
                    yield number, line

    def __iter__(self) -> Iterator[Row]:
        for number, line in self.lines():
            yield self._row(number, line)

    def _texts(self, wanted: Callable[[object], bool]) -> Iterator[str]:
        places = [at for at, column in self._header.columns.items() if wanted(column.read)]
        for _number, line in self.lines():
            found = (line[at] for at in places if at < len(line))
            yield from (cell for cell in found if isinstance(cell, str))

    def _row(self, number: int, line: list[Cell]) -> Row:
        row = Row(number, {}, [])
        for at, column in self._header.columns.items():
            try:
                row.values[column.name] = self._value(column, line[at] if at < len(line) else "")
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

    @property
    def _width(self) -> int:
        width = len(self.titles)
        while not self.titles[width - 1]:
            width -= 1
        return width

    def _value(self, column: Column, cell: Cell) -> Any:
        needed = column.required and not column.may_be_blank
        if cell == "" or (not needed and cell in _NOTHING):
            if needed:
                raise Refusal(_("A value is needed here."))
            return None
        if isinstance(cell, str):
            if column.read in _DAY_READERS:
                cell = self._habits.day_first(cell)
            elif isinstance(column.read, cells.Number):
                self._habits.check_number(cell)
        return column.read(cell)


def read_table(data: bytes, columns: Sequence[Column], *, strict: bool = False) -> Table:
    """Find the table in a file, or refuse the file. `strict` also refuses unknown columns."""
    limits.check_size(len(data))
    best: tuple[Grid, Header, int] | None = None
    unreadable = None
    for grid in workbook_grids(data) if is_workbook(data) else text_grids(data):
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
