"""A draft's contents as plain values: its rows, and what pasted documents say of their cells."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from enum import StrEnum
from typing import Any, NamedTuple

from django.utils.translation import gettext as _

from billing.common import formats
from billing.rating.rounding import gross_of, round_money
from tariffs import sheet
from tariffs.criteria import FeePer
from tariffs.doubts import shown
from tariffs.sheet import Finding, Row


def raised(figure: Decimal, percent: Decimal | int) -> Decimal:
    return round_money(figure * (100 + percent) / 100)


class Kind(StrEnum):
    NET = "net"
    GROSS = "gross"
    INDEX = "index"


class Printed(NamedTuple):
    """What a pasted table gave for a cell. An empty `value` is a dash."""

    row: str
    column: str
    kind: Kind
    value: str


@dataclass
class Grid:
    """A draft's rows, keyed by an id that outlives edits of their codes and of their order.

    `carried` are the (row, column) of figures that were copied from another tariff, and have been
    neither typed nor pasted since. A paste replaces those without asking.
    """

    rows: dict[str, dict[str, str]] = field(default_factory=dict)
    printed: list[Printed] = field(default_factory=list)
    carried: set[tuple[str, str]] = field(default_factory=set)

    @classmethod
    def of(cls, rows: Iterable[Row]) -> "Grid":
        return cls({str(n): dict(row) for n, row in enumerate(rows, 1)})

    @classmethod
    def copy_of(cls, rows: Iterable[Row], periods: int, rise: Decimal | int = 0) -> "Grid":
        """These rows with each figure raised by a percentage, and marked as carried over."""
        grid = cls.of(rows)
        for key, row in grid.rows.items():
            for column in sheet.figure_columns(periods):
                if (figure := sheet.number(row.get(column, ""))) is not None:
                    row[column] = str(raised(figure, rise))
                    grid.carried.add((key, column))
        return grid.with_rows(grid.rows, periods)

    @classmethod
    def from_json(cls, data: Mapping[str, Any]) -> "Grid":
        return cls(
            # A criterion that was added since the grid was stored is blank.
            {key: dict.fromkeys(sheet.CRITERIA_COLUMNS, "") | row for key, row in data["rows"]},
            [
                Printed(row, column, Kind(kind), value)
                for row, column, kind, value in data["printed"]
            ],
            {(row, column) for row, column in data["carried"]},
        )

    def to_json(self) -> dict[str, Any]:
        # Rows are pairs, as PostgreSQL doesn't keep the order of an object's keys.
        return {
            "rows": [[key, row] for key, row in self.rows.items()],
            "printed": [list(one) for one in self.printed],
            "carried": sorted(map(list, self.carried)),
        }

    @property
    def sheet(self) -> list[dict[str, str]]:
        return list(self.rows.values())

    def with_rows(self, rows: Mapping[str, Row], periods: int) -> "Grid":
        """A grid with these rows. Remaining cells keep their `printed` and `carried` records."""
        columns = sheet.columns(periods)
        new = {
            key: {name: sheet.tidy(name, row.get(name, "")) for name in columns}
            for key, row in rows.items()
        }
        return Grid(
            new,
            [one for one in self.printed if one.column in new.get(one.row, ())],
            {
                (key, column)
                for key, column in self.carried
                if column in new.get(key, ()) and same(new[key][column], self.rows[key][column])
            },
        )

    def add_row(self, **cells: str) -> str:
        key = str(1 + max((int(key) for key in self.rows if key.isdecimal()), default=0))
        self.rows[key] = cells
        return key


def same(one: str, other: str) -> bool:
    """Whether two cells give one figure. No fee, a dash and zero are all the same."""
    return (sheet.number(one) or 0) == (sheet.number(other) or 0)


def as_index(value: Decimal) -> Decimal:
    """An index with the period before as 100. Some tables print the growth alone, as 2,63%."""
    return value + 100 if value < 50 else value


def disagreements(grid: Grid, vat: Decimal) -> Iterator[Finding]:
    """Findings where the grid differs from what was pasted, or still has copied figures."""
    places = {key: place for place, key in enumerate(grid.rows)}
    for one in grid.printed:
        if message := _disagreement(one, grid.rows[one.row], vat):
            yield Finding(places[one.row], one.column, message)
    if grid.carried:
        message = _("Figures still as copied, neither typed nor pasted since: %s.")
        yield Finding(None, "", message % len(grid.carried))


def _disagreement(printed: Printed, row: Row, vat: Decimal) -> str:
    cell = row[printed.column]
    if printed.column == "fee_per":
        monthly = cell == FeePer.MONTH
        return "" if monthly else _("The pasted table gives this fee per month.")
    net, value = sheet.number(cell), sheet.number(printed.value)
    if printed.kind == Kind.NET and not same(cell, printed.value):
        message = _("A pasted table has %(pasted)s, but %(entered)s is entered.")
        return message % {"pasted": _exact(value), "entered": _exact(net)}
    if net is None or value is None:
        return ""
    if printed.kind == Kind.GROSS and gross_of(net, vat) != value:
        return _(
            "The pasted gross is %(pasted)s, but %(net)s net with %(vat)s%% VAT is %(gross)s."
        ) % {
            "pasted": _exact(value),
            "net": _exact(net),
            "vat": formats.number(vat, 0, 2),
            "gross": shown(gross_of(net, vat)),
        }
    if printed.kind == Kind.INDEX:
        return _wrong_index(printed, row, net, value)
    return ""


def _wrong_index(printed: Printed, row: Row, net: Decimal, value: Decimal) -> str:
    item, _underscore, period = printed.column.partition("_")
    before = sheet.number(row.get(f"{item}_{int(period) - 1}", ""))
    # An index may have been cut short rather than rounded, so its last digit can be one off.
    last_digit = Decimal(1).scaleb(-len(printed.value.partition(".")[2]))
    if not before or abs(100 * net / before - as_index(value)) < last_digit:
        return ""
    return _("The pasted index is %(pasted)s, but from %(before)s to %(net)s it is %(index)s.") % {
        "pasted": _exact(value),
        "before": _exact(before),
        "net": _exact(net),
        "index": formats.number(100 * net / before, 2),
    }


def _exact(figure: Decimal | None) -> str:
    return "–" if figure is None else formats.number(figure, 2, 6)


def as_table(rows: Sequence[Row], periods: int) -> list[Sequence[object]]:
    """The sheet for download, with figures as numbers so that a spreadsheet can work on them."""
    columns = sheet.columns(periods)

    def cell(column: str, text: str) -> object:
        figure = sheet.number(text) if sheet.is_numeric(column) else None
        return (text or None) if figure is None else figure

    return [columns, *([cell(name, row.get(name, "")) for name in columns] for row in rows)]
