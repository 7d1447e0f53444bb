"""What a spreadsheet does to a file is read as the sheet shows it, or refused."""

import io
from datetime import date
from decimal import Decimal

import openpyxl
import pytest

from billing.common.refusal import Refusal
from billing.imports import cells, contracts, payments, readings, units
from billing.imports.group_sheets import read_sheet
from billing.imports.table import Column, read_table

COLUMNS = [
    Column("code", read=cells.identifier),
    Column("name", required=False),
    Column("house", read=cells.identifier, required=False),
    Column("value", read=cells.Number(3), required=False, measure=units.VOLUME),
    Column("sum", read=cells.Number(2, signed=True), required=False, measure=units.MONEY),
]


def sheet(rows, merged=(), **formats):
    book, output = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    for cells_ in merged:
        book.active.merge_cells(cells_)
    for place, code in formats.items():
        book.active[place].number_format = code
    book.save(output)
    return output.getvalue()


def read(data, name, columns=COLUMNS):
    """A column's values, with the names of the bad columns for a row that has any."""
    table = read_table(data.encode() if isinstance(data, str) else data, columns)
    return [[problem.field for problem in row.problems] or row[name] for row in table]


@pytest.mark.parametrize(
    ("number", "code", "shown"),
    [
        (4711, "00000000", "00004711"),
        (123456789, "0000", "123456789"),
        (950, r"00\-000", "00-950"),
        (950, "00-000", "00-950"),
        (12, '"W/"0000', "W/0012"),
        (7, "[Blue]000;[Red]-000", "007"),
        (5551234, r"[<=9999999]###\-##\-##;\(###\)\ ###\-##\-##", "555-12-34"),
        (0.75, "# ?/?", "3/4"),
        (4711, "#,##0.00", "4711"),
        (4711, "@", "4711"),
        (12000, "0.00E+00", ["code"]),
        (1234567890123456789, "0" * 20, ["code"]),
        (45750, "d-mmm", ["code"]),
    ],
)
def test_a_code_is_what_its_format_shows(number, code, shown):
    assert read(sheet([["code"], [number]], A2=code), "code") == [shown]


@pytest.mark.parametrize(
    ("code", "value"),
    [
        ("00000.0", Decimal("118.256")),
        ("0.00E+00", Decimal("118.256")),
        ('#,##0.00\\ "m³"', Decimal("118.256")),
        (r"_-* #,##0.00\ _z_ł_-;\-* #,##0.00\ _z_ł_-;_-* \-??\ _z_ł_-;_-@_-", Decimal("118.256")),
        ('0" l"', ["value"]),
        ("#,##0.00\\ [$€-1]", ["value"]),
        ('00000"."000', ["value"]),
        ("0%", ["value"]),
    ],
)
def test_a_figure_keeps_its_digits_unless_its_format_gives_it_another_unit(code, value):
    assert read(sheet([["code", "value"], ["a", 118.256]], B2=code), "value") == [value]


def test_a_cell_merged_down_holds_for_each_row_wherever_the_table_starts():
    rows = [[], [None, "code", "name"], [None, "a", "P"], [None, "b"], [None, "c"], [None, "d"]]

    assert read(sheet(rows, ["C3:C5"]), "name") == ["P", "P", "P", None]


def test_a_record_two_rows_high_is_read_once_but_two_records_share_no_sum():
    rows = [["code", "sum"], ["a", 5], [], ["b", 7], ["c"]]

    assert read(sheet(rows, ["A2:A3", "B2:B3", "B4:B5"]), "sum") == [5, 7, ["sum"]]


def test_a_cell_merged_across_two_columns_is_refused_by_name():
    [row] = read_table(sheet([["code", "name", "house"], ["a", "Polna 3"]], ["B2:C2"]), COLUMNS)

    assert [(one.field, "B2:C2" in str(one)) for one in row.problems] == [("house", True)]


def test_a_column_two_cells_wide_is_read_unless_it_has_two_values():
    rows = [["Title"], ["name", None, "code"], ["Anna", None, "a"], ["Jan", "Nowak", "b"]]

    assert read(sheet(rows, ["A1:C1", "A2:B2", "A3:B3"]), "name") == ["Anna", ["name"]]


@pytest.mark.parametrize(
    "written",
    [
        "03.04.2025 00:00",
        "12.paź",
        "5-Jun",
        "lis.14",
        "Feb-31",
        "01.02.2013",
        "2025-04-03",
        "1,2E+07",
    ],
)
def test_a_number_turned_into_something_else_is_refused_in_a_csv_file(written):
    data = f"code;name;house;value\n{written};{written};{written};{written}"

    assert read(data, "code") == [["code", "name", "house", "value"]]


def test_what_only_looks_like_a_date_is_kept():
    codes = ["12/03/2025", "MAR-01", "3/IV", "1.10"]

    assert read("\n".join(["code;name", *(f"{c};3 Maja" for c in codes)]), "code") == codes
    assert read(sheet([["code"], ["01.02.2013"]]), "code") == ["01.02.2013"]
    assert read("code;house\na;45750\nb;3/4/2025\nc;3/4", "house") == [["house"], ["house"], "3/4"]
    assert read("code;house\na;03.04.25", "house") == [["house"]]
    assert read(sheet([["code", "name"], ["a", date(2025, 4, 3)]]), "name") == [["name"]]


@pytest.mark.parametrize(
    "name", ["???? ??????", "Nguy?n Van", "?ukasz", "?. Nowak", "Micha? Nowak"]
)
def test_letters_turned_into_question_marks_are_refused(name):
    assert read(f"code;name\na;{name}", "name") == [["name"]]


def test_a_question_mark_may_be_meant_in_a_firm_or_a_title():
    assert read("code;name\na;Czemu Nie? Sp. z o.o.", "name") == ["Czemu Nie? Sp. z o.o."]
    data = "data;kwota;tytuł\n2025-05-06;5;op?ata\n2025-05-06;5;maj-25"
    assert read(data, "title", payments.COLUMNS) == ["op?ata", "maj-25"]


@pytest.mark.parametrize(
    ("header", "written", "value"),
    [
        ("Stan [l]", "41 250", "41.25"),
        ("Stan (dm³)", "41250 l", "41.25"),
        ("Stan w litrach", "41250", "41.25"),
        ("value_l", "41250", "41.25"),
        ("Stan [dm sześc.]", "41250", "41.25"),
        ("Stan [dm?]", "41250", "41.25"),
        ("Stan [m sześc.]", "41,25", "41.25"),
        ("Stan [m3] (bieżący)", "41,25", "41.25"),
        ("Stan [hl]", "412,5", "41.25"),
        ("Stan [m3]", "41,25", "41.25"),
        ("Stan (na 10.04.2025)", "41,25", "41.25"),
        ("Stan [l]", "41 m³", None),
        ("Stan [l]", "41,000", None),
    ],
)
def test_a_volume_is_converted_from_the_unit_in_its_header(header, written, value):
    found = read(f"meter;date;{header}\n1;2025-04-30;{written}", "value", readings.COLUMNS)

    assert found == [Decimal(value) if value else ["value"]]


def test_a_unit_may_stand_in_a_row_of_its_own():
    rows = [["code", "value", "sum"], [None, "[l]", "gr"], ["a", 1500, 1250]]

    [row] = read_table(sheet(rows, ["A1:A2"]), COLUMNS)

    assert (row["value"], row["sum"]) == (Decimal("1.5"), Decimal("12.5"))


@pytest.mark.parametrize(
    "header",
    [
        "sum (EUR)",
        "sum €",
        "sum [CZK]",
        "sum (tys. zł)",
        "value [gal]",
        "value (x10)",
        "value (1/1000)",
        "value [zł]",
    ],
)
def test_a_unit_that_does_not_convert_refuses_the_file(header):
    with pytest.raises(Refusal, match=r"Row 1, column (sum|value).*can't be read here"):
        read(f"code;{header}\na;1", "code")


def test_an_opening_balance_in_another_currency_is_refused():
    header = ";".join(column.name for column in contracts.COLUMNS if column.required)

    assert read(f"{header};saldo [zł]", "name", contracts.COLUMNS) == []
    with pytest.raises(Refusal, match="EUR"):
        read(f"{header};saldo (EUR)", "name", contracts.COLUMNS)


def test_a_group_sheet_is_read_in_the_same_way():
    rows = [["service", "code", "cena 1 [gr/m³]", "fee_1"], ["water", "A", 723, "2.315,40"]]

    grid = read_sheet(sheet([*rows, [None, "B", None, 4]], ["A2:A3", "C2:C3"]), (12,))

    assert [(row["service"], row["price_1"], row["fee_1"]) for row in grid] == [
        ("water", "7.23", "2315.40"),
        ("water", "7.23", "4"),
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("price_1;fee_1\nwater;A;7,23;1.700", "ambiguous"),
        ("price_1;fee_1\nwater;A;07.maj;1", "spreadsheet has turned"),
        ("price_1 (brutto);fee_1\nwater;A;7,23;1", "net of VAT"),
    ],
)
def test_a_group_sheet_that_would_mislead_is_refused(text, message):
    with pytest.raises(Refusal, match=message):
        read_sheet(f"service;code;{text}".encode(), (12,))
