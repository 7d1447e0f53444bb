"""XLSX and CSV downloads, written so that no text cell can run as a formula."""

import csv
import io
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from decimal import Decimal

import xlsxwriter

XLSX_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"

Rows = Iterable[Sequence[object]]


def xlsx_bytes(sheets: Mapping[str, Rows]) -> bytes:
    """A workbook with one sheet for each name. Each sheet's first row is its header."""
    output = io.BytesIO()
    with xlsxwriter.Workbook(output, {"constant_memory": True}) as book:
        header = book.add_format({"bold": True, "bottom": 1})
        dates = book.add_format({"num_format": "yyyy-mm-dd"})
        decimals = [book.add_format({"num_format": f"#,##0.{'0' * n}"}) for n in range(1, 7)]
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            sheet.freeze_panes(1, 0)
            for y, row in enumerate(rows):
                for x, cell in enumerate(row):
                    if y == 0:
                        sheet.set_column(x, x, max(14, len(str(cell)) + 2))
                        sheet.write_string(y, x, str(cell), header)
                    elif isinstance(cell, date):
                        sheet.write_datetime(y, x, cell, dates)
                    elif isinstance(cell, Decimal | int):
                        places = min(len(f"{Decimal(cell):f}".partition(".")[2]), len(decimals))
                        sheet.write_number(y, x, cell, decimals[places - 1] if places else None)
                    elif cell is not None:
                        sheet.write_string(y, x, str(cell))
    return output.getvalue()


def csv_cell(cell: object, decimal_mark: str = ".") -> str:
    if cell is None:
        return ""
    if isinstance(cell, Decimal | int):
        return f"{Decimal(cell):f}".replace(".", decimal_mark)
    text = str(cell)
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text


def csv_bytes(rows: Rows) -> bytes:
    """CSV as Polish Excel opens it: a byte-order mark, semicolons and decimal commas."""
    output = io.StringIO()
    csv.writer(output, delimiter=";").writerows([csv_cell(c, ",") for c in row] for row in rows)
    return output.getvalue().encode("utf-8-sig")
