"""XLSX workbooks as grids, once they are known to be safe to unpack."""

import io
import math
import re
import zipfile
import zlib
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import date
from decimal import Decimal
from functools import partial

from django.utils.translation import gettext as _
from lxml import etree
from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, SheetVisibleEnum
from xlsxwriter.utility import xl_range

from billing.common import formats
from billing.common.refusal import Refusal
from billing.imports import limits
from billing.imports.grids import Cell, Grid, Lines, Merge
from billing.imports.number_formats import as_shown, telling_formats

_MOST_PARTS = 2000
_MOST_PACKING = 200
_MOST_BYTES_A_CELL = 100
_FILLED_CELL = re.compile(rb"""[<:]c\s[^<>]*?\br=["']([A-Za-z]+)(\d+)["'][^<>]*(?<!/)>""")
_UNCALCULATED = re.compile(rb'<c r="(\w+)"(?: s="\d+")?><f>[^<]*</f>(?:<v ?/>|<v></v>)?</c>')
_ERROR_CELL = b' t="e"'
_STYLES = "xl/styles.xml"
_STYLED_NUMBER = (
    rb"""(<(?:\w+:)?c)((?:\s[^<>]*?)?\ss=["'](%s)["'][^<>]*)(?<!/)>"""
    rb"(\s*(?:<(?:\w+:)?f\b[^<>]*(?:/>|>[^<]*</[\w:]+>)\s*)?<(?:\w+:)?v>)(?=[-+.0-9eE]+<)"
)
_CELL_TYPE = re.compile(rb"""\st=["'](\w+)["']""")
# The reader tells no formats, so a number's style is passed through it, after a private character.
_MARK = "\ue000"
_MARKED = re.compile(_MARK + r"([0-9]{1,9}):([-+.0-9eE]+)")


def is_workbook(data: bytes) -> bool:
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise Refusal(
            _("This is an old XLS file, or it has a password. Save it as plain XLSX or CSV.")
        )
    return data.startswith(b"PK\x03\x04")


def workbook_grids(data: bytes, most_cells: int | None = None) -> Iterator[Grid]:
    """A grid for each visible sheet that is not empty."""
    with _damage_refused():
        data, styles = _inspected(data, most_cells or limits.MOST_CELLS)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    for about in book.sheets_metadata:
        if about.visible == SheetVisibleEnum.Visible:
            with _damage_refused():
                sheet = book.get_sheet_by_name(about.name)
            if sheet.start:
                merges = _merges(sheet)
                lines = partial(_sheet_lines, sheet, styles, merges)
                yield Grid(lines, sheet=about.name, merges=merges)


@contextmanager
def _damage_refused() -> Iterator[None]:
    damage = (CalamineError, zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError)
    try:
        yield
    except BaseException as error:
        # A panic in the Rust reader is no Exception, and its class can't be imported.
        panic = type(error).__name__ == "PanicException"
        if panic or isinstance(error, (*damage, ValueError, OverflowError, etree.XMLSyntaxError)):
            raise Refusal(_("The file is damaged, or it is not an XLSX workbook.")) from None
        raise


def _inspected(data: bytes, most_cells: int) -> tuple[bytes, dict[int, str]]:
    """The workbook as the reader should see it, and the formats that matter, by style."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = archive.infolist()
        unpacked = sum(part.file_size for part in parts)
        likely = min(_MOST_PACKING * len(data), _MOST_BYTES_A_CELL * most_cells)
        most = min(limits.MOST_UNPACKED_BYTES, likely + limits.MEGABYTE)
        if unpacked > most or len(parts) > _MOST_PARTS:
            raise Refusal(_("The workbook unpacks to too large a size. Save it as CSV."))
        packings = {part.compress_type for part in parts}
        usual = packings <= {zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED}
        if not usual or "xl/workbook.xml" not in archive.namelist():
            raise zipfile.BadZipFile
        has_errors = [_inspect_part(archive, part, most_cells) for part in parts]
        styles = telling_formats(archive.read(_STYLES)) if _STYLES in archive.namelist() else {}
        return _rewritten(archive, styles) if any(has_errors) or styles else data, styles


def _blocks(archive: zipfile.ZipFile, part: zipfile.ZipInfo) -> Iterator[bytes]:
    """A part in pieces that end between rows, so that no cell is cut in two."""
    rest = b""
    with archive.open(part) as file:
        while block := file.read(limits.MEGABYTE):
            whole, end, rest = (rest + block).rpartition(b"row>")
            if not end:
                whole, rest = rest, b""
            yield whole + end
    yield rest


def _inspect_part(archive: zipfile.ZipFile, part: zipfile.ZipInfo, most_cells: int) -> bool:
    """Refuse a sheet that is too large or not calculated. Say whether it has error cells."""
    width = height = rows = 0
    has_errors = False
    for block in _blocks(archive, part):
        if places := _FILLED_CELL.findall(block):
            width = max(width, *map(_column_number, {letters for letters, _row in places}))
            height = max(height, *(int(row) for _letters, row in places))
        if b"row>" in block:
            # Cells need not say where they are, so count them as well.
            counts = [row.count(b"c>") for row in block.split(b"row>")]
            rows += len(counts) - 1
            width, height = max(width, *counts), max(height, rows)
        if width > limits.MOST_COLUMNS or width * height > most_cells:
            raise Refusal(
                _("A sheet spans more than %(cells)s cells or %(columns)s columns. Save it as CSV.")
                % {"cells": formats.number(most_cells), "columns": limits.MOST_COLUMNS}
            )
        if b"<f>" in block and (formula := _UNCALCULATED.search(block)):
            raise Refusal(
                _("The formula in cell %s has no result. Open the workbook and save it again.")
                % formula[1].decode()
            )
        has_errors |= _ERROR_CELL in block
    return has_errors


def _column_number(letters: bytes) -> int:
    number = 0
    for letter in letters.upper()[:8]:
        number = number * 26 + letter - ord("A") + 1
    return number


def _rewritten(archive: zipfile.ZipFile, styles: Mapping[int, str]) -> bytes:
    """A copy with numbers in these styles marked, and errors such as #N/A as text, not blanks."""
    styled = re.compile(_STYLED_NUMBER % b"|".join(b"%d" % style for style in styles))
    output = io.BytesIO()
    with zipfile.ZipFile(output, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as copy:
        for part in archive.infolist():
            with copy.open(part.filename, "w") as file:
                for block in _blocks(archive, part):
                    marked = styled.sub(_marked, block) if styles else block
                    file.write(marked.replace(_ERROR_CELL, b' t="str"'))
    return output.getvalue()


def _marked(cell: re.Match[bytes]) -> bytes:
    tag, attributes, style, before_value = cell.groups()
    if _CELL_TYPE.findall(attributes) not in ([], [b"n"]):
        return cell[0]
    untyped = _CELL_TYPE.sub(b"", attributes)
    return b'%s%s t="str">%s%s%s:' % (tag, untyped, before_value, _MARK.encode(), style)


def _merges(sheet: CalamineSheet) -> dict[int, list[Merge]]:
    """The merged cells of each row, as far as the sheet is filled."""
    (_top, margin), (last_row, last_column) = sheet.start or (0, 0), sheet.end or (0, 0)
    by_row, covered = defaultdict(list), 0
    for (top, left), (bottom, right) in sheet.merged_cell_ranges or ():
        rows = range(top + 1, min(bottom, last_row) + 2)
        places = range(max(left - margin, 0), min(right, last_column) - margin + 1)
        covered += len(rows) * len(places)
        if covered > limits.MOST_CELLS:
            raise Refusal(_("The file is damaged, or it is not an XLSX workbook."))
        merge = Merge(xl_range(top, left, bottom, right), rows, places)
        for number in rows if places else ():
            by_row[number].append(merge)
    return dict(by_row)


def _sheet_lines(
    sheet: CalamineSheet, styles: Mapping[int, str], merges: Mapping[int, Sequence[Merge]]
) -> Lines:
    above: list[Cell] = []
    with _damage_refused():
        for number, row in enumerate(sheet.iter_rows(), 1):
            line = [_cell(value, styles) for value in row]
            for merge in merges.get(number, ()):
                first, stop = merge.places.start, merge.places.stop
                value = (line if number == merge.rows.start else above)[first]
                line[first:stop] = [value, *[""] * (len(merge.places) - 1)]
            yield number, line
            above = line


def _cell(value: object, styles: Mapping[int, str]) -> Cell:
    if styles and isinstance(value, str) and (marked := _MARKED.fullmatch(value)):
        number = _cell(float(marked[2]), {})
        code = styles.get(int(marked[1]), "")
        return as_shown(number, code) if isinstance(number, Decimal) else number
    if isinstance(value, str | bool | date):
        return value
    if isinstance(value, int | float) and math.isfinite(value):
        # A spreadsheet keeps 15 digits; the rest of a float is noise from binary arithmetic.
        return Decimal(f"{value:.15g}")
    return str(value)
