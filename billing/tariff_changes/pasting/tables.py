"""Pasted text as tables of groups, with a note on each line whose figures were not used."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from itertools import accumulate

from django.utils.translation import gettext as _

from billing.common.formats import fold
from billing.common.refusal import Refusal
from billing.tariff_changes.pasting.columns import Hints, Role, recognise
from billing.tariff_changes.pasting.lines import (
    Cell,
    Label,
    Line,
    read_label,
    read_line,
    service_named,
)
from tariffs.criteria import Service

MOST_CHARACTERS = 200_000
LONGEST_LINE = 1000
# With these, the form that shows what was understood stays within Django's 1,000 fields.
MOST_TABLES = 24
MOST_COLUMNS = 18
MOST_COLUMNS_IN_ALL = 200
MOST_ENTRIES = 500
HEADING_LINES = 14
SHOWN = 120

_MONTHS = re.compile(r"(\d{1,3})\.? ?(?:do|-|–) ?(\d{1,3})\.? (?:mies|m-c)")
_YEAR = re.compile(r"\brok (\d|i{1,3})\b|\b(\d|i{1,3})\.? rok\b")
_CODE_ALONE = re.compile(r"(?:\d+[.)]?\s+)?(?:[Gg]rupa\s+\S+|[^\sa-ząęćłńóśźż]{2,40})")
_ITEM_WORD = re.compile(r"\bcen[ay]\b|abonament")
_TWO_PLACES = re.compile(r"[,.]\d\d(?!\d)")


@dataclass(frozen=True)
class Figures:
    """One printed row: a price's, a fee's, or with an empty `item` whatever its columns say."""

    line: Line
    item: str
    cells: tuple[Cell, ...]


@dataclass
class Entry:
    """One group's rows in one table."""

    label: Label
    rows: list[Figures] = field(default_factory=list)


@dataclass
class Table:
    service: Service | None
    hints: Hints
    entries: list[Entry] = field(default_factory=list)
    roles: list[Role | None] = field(default_factory=list)

    @property
    def rows(self) -> list[Figures]:
        return [row for entry in self.entries for row in entry.rows]

    @property
    def width(self) -> int:
        """The usual number of figures in a row."""
        counts = Counter(len(row.cells) for row in self.rows)
        return max(counts, key=lambda width: (counts[width], width))

    @property
    def labelled(self) -> bool:
        return 2 * sum(bool(row.item) for row in self.rows) >= len(self.rows)


@dataclass(frozen=True)
class Note:
    """Something about a pasted line that the administrator should see."""

    line: int
    message: str


@dataclass(frozen=True)
class Paste:
    tables: list[Table]
    notes: list[Note]


def read_paste(text: str, months: Sequence[int], vat: Decimal) -> Paste:
    """The price tables in pasted text, with notes on doubtful lines. Refuses too much, or none."""
    if len(text) > MOST_CHARACTERS:
        raise _too_much()
    reader = _Reader(list(accumulate(months)))
    for number, raw in enumerate(text.replace("\r\n", "\n").replace("\r", "\n").split("\n"), 1):
        long = len(raw) > LONGEST_LINE
        reader.take(Line(number, " ".join(raw.split())) if long else read_line(number, raw))
    if not reader.tables:
        raise Refusal(
            _(
                "No price table was found. Each row needs the group's code, then its figures, "
                "such as: W1  3,64  20,69."
            ),
            "text",
        )
    if sum(table.width for table in reader.tables) > MOST_COLUMNS_IN_ALL:
        raise _too_much()
    notes = reader.notes
    for table in reader.tables:
        notes += _even_out(table)
        columns = [[row.cells[n].value for row in table.rows] for n in range(table.width)]
        table.roles = recognise(columns, table.hints, len(months), vat, labelled=table.labelled)
        notes += _repeated_codes(table)
        notes += _without_fees(table)
    return Paste(reader.tables, sorted(notes, key=lambda note: note.line))


def _too_much() -> Refusal:
    return Refusal(
        _(
            "That is too much for one paste. The limits are %(characters)s characters, "
            "%(tables)s tables and %(rows)s groups' rows. Paste it in parts."
        )
        % {"characters": MOST_CHARACTERS, "tables": MOST_TABLES, "rows": MOST_ENTRIES},
        "text",
    )


def _not_read(line: Line) -> Note:
    text = " ".join(line.text.split())
    shown = text if len(text) <= SHOWN else f"{text[:SHOWN]}…"
    return Note(line.number, _("Has figures, but was not read as a table's row: %s") % shown)


class _Reader:
    """Builds tables in one pass. The lines between two rows are the second row's heading."""

    def __init__(self, period_ends: list[int]) -> None:
        self.period_ends = period_ends
        self.tables: list[Table] = []
        self.notes: list[Note] = []
        self.heading: list[str] = []
        self.entries = 0

    def take(self, line: Line) -> None:
        if not _is_row(line):
            self.notes += [_not_read(line)] if line.has_amounts else []
            self.heading += [line.text] if line.text else []
            return
        label = self._label(line)
        if not self._completes_last_row(line, label):
            self._add(line, label)
        self.heading = []

    def _label(self, line: Line) -> Label:
        """The row's label, with any part of it that a line break left on the lines above."""
        label = read_label(line.front)
        for above in reversed(self.heading[-2:]):
            earlier = read_label(above)
            names_item = earlier.item and not label.item and len(above) < SHOWN
            if label.code or not (names_item or _CODE_ALONE.fullmatch(above)):
                break
            # A number alone above a fee is a page's, not a group's.
            if earlier.code.isdigit() and above == earlier.code and label.item != "price":
                break
            item, service = label.item or earlier.item, label.service or earlier.service
            label = Label(earlier.ordinal, earlier.code, item, service)
        return label

    def _completes_last_row(self, line: Line, label: Label) -> bool:
        if label.code or label.item or not self.tables:
            return False
        table = self.tables[-1]
        last = table.rows[-1]
        if len(table.rows) < 2 or len(last.cells) + len(line.cells) != len(table.rows[0].cells):
            return False
        table.entries[-1].rows[-1] = replace(last, cells=last.cells + line.cells)
        message = _("Read as the end of the row in line %s.") % last.line.number
        self.notes.append(Note(line.number, message))
        return True

    def _add(self, line: Line, label: Label) -> None:
        row = Figures(line, label.item, line.cells)
        last = self.tables[-1].entries[-1] if self.tables else None
        if (
            last
            and label.item
            and label.code in ("", last.label.code)
            and label.service in (None, self.tables[-1].service)
            and all(other.item not in ("", label.item) for other in last.rows)
        ):
            last.rows.append(row)
            return
        self._table_for(line, label).entries.append(Entry(label, [row]))
        self.entries += 1
        if self.entries > MOST_ENTRIES or len(self.tables) > MOST_TABLES:
            raise _too_much()

    def _table_for(self, line: Line, label: Label) -> Table:
        heading = self.heading[-HEADING_LINES:]
        hints = _hints(heading, self.period_ends)
        service = label.service or next(filter(None, map(service_named, reversed(heading))), None)
        if self.tables:
            table = self.tables[-1]
            first = table.entries[0].label
            restarts = label.code and (label.ordinal, label.code) == (first.ordinal, first.code)
            widths = {len(row.cells) for row in table.rows}
            reshaped = len(line.cells) not in widths or bool(label.item) != table.labelled
            # A heading that a page break repeats says nothing new, and the table goes on.
            if not (
                (restarts and (heading or len(table.entries) > 1))
                or service not in (None, table.service)
                or hints.periods not in ((), table.hints.periods)
                or (reshaped and (hints.periods or hints.item or len(heading) > 2))
            ):
                return table
            service = service or table.service
        self.tables.append(Table(service, hints))
        return self.tables[-1]


def _is_row(line: Line) -> bool:
    if not 0 < len(line.cells) <= MOST_COLUMNS:
        return False
    if "\t" not in line.text and len(read_label(line.front).code.split()) > 4:
        return False
    money = any(_TWO_PLACES.search(cell.text) for cell in line.cells)
    return money or bool(read_label(line.front).item)


def _hints(heading: Sequence[str], period_ends: list[int]) -> Hints:
    text = fold(" ".join(heading))
    # A period is told by its last month, as some decisions write "from 12 to 24".
    ends = [int(found[2]) for found in _MONTHS.finditer(text)] or [
        12 * (int(year) if year.isdecimal() else len(year))
        for year in map("".join, _YEAR.findall(text))
    ]
    # Only the last rising run belongs to this table; earlier ones are from prose above it.
    start = max((n for n in range(1, len(ends)) if ends[n] <= ends[n - 1]), default=0)
    near = fold(" ".join(heading[-4:]))
    named = (set(_ITEM_WORD.findall(fold(line))) for line in reversed(heading[-4:]))
    items = next(filter(None, named), set())
    price, fee = bool(items - {"abonament"}), "abonament" in items
    return Hints(
        tuple(period_ends.index(end) if end in period_ends else None for end in ends[start:]),
        "" if price == fee else "price" if price else "fee",
        net="netto" in near or "bez podatku" in near or "bez vat" in near,
        gross="brutto" in near or "z podatkiem" in near or "z vat" in near,
    )


def _even_out(table: Table) -> Iterator[Note]:
    """Give every row the table's width, and yield a note for each row or cell that didn't fit."""
    width = table.width
    indent = Counter(row.line.indent for row in table.rows).most_common(1)[0][0]
    for entry in table.entries:
        for n, row in enumerate(entry.rows):
            cells, line = row.cells, row.line
            counts = {"found": len(cells), "width": width}
            if len(cells) > width:
                cells = ()
                message = _("The row has too many figures (%(found)s for %(width)s): none is used.")
                yield Note(line.number, message % counts)
            elif len(cells) < width and not all(cell.dash for cell in cells):
                gap = line.indent - indent
                cells = (Cell(""),) * (gap if 0 < gap <= width - len(cells) else 0) + cells
                message = _(
                    "The row has too few figures (%(found)s of %(width)s): check its columns."
                )
                yield Note(line.number, message % counts)
            filler = cells[0] if cells and all(cell.dash for cell in cells) else Cell("")
            entry.rows[n] = replace(row, cells=cells + (filler,) * (width - len(cells)))
            for cell in cells:
                if cell.unreadable:
                    yield Note(line.number, _("“%s” is not a figure, and is not used.") % cell.text)


def _repeated_codes(table: Table) -> Iterator[Note]:
    first_lines: dict[str, int] = {}
    for entry in table.entries:
        code, line = entry.label.code, entry.rows[0].line.number
        if code and first_lines.setdefault(code, line) != line:
            message = _("The code %(code)s is repeated: it is also in line %(line)s.")
            yield Note(line, message % {"code": code, "line": first_lines[code]})


def _without_fees(table: Table) -> Iterator[Note]:
    if any(row.item == "fee" for row in table.rows):
        for entry in table.entries:
            if [row.item for row in entry.rows] == ["price"]:
                message = _("Group %s has a price here but no fee, so its fee is left as it is.")
                yield Note(entry.rows[0].line.number, message % entry.label.code)
