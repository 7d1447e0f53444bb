import io
import random
import zipfile
from datetime import date, datetime
from decimal import Decimal

import openpyxl
import pytest

from billing.common.refusal import Refusal
from billing.imports import cells, limits
from billing.imports.table import Column, read_table
from tests.imports.files import workbook

COLUMNS = [
    Column("name", ["nazwa"]),
    Column("date", ["data odczytu"], cells.day),
    Column("value", ["wartość"], cells.Number(3)),
    Column("comment", ["uwagi"], required=False),
]
HEADER = ["name", "date", "value"]
NAME = "Źdźbło Śląskie, Gąska"


def read(data, columns=COLUMNS, **how):
    return list(read_table(data.encode() if isinstance(data, str) else data, columns, **how))


def column(name, *written, separator=";"):
    """What each cell of a column is read as. None is a refusal."""
    usual = {"name": "a", "date": "2025-01-01", "value": "1"}
    lines = [HEADER, *([f'"{v}"' for v in (usual | {name: cell}).values()] for cell in written)]
    rows = read("\n".join(separator.join(line) for line in lines))
    return [None if row.problems else str(row[name]) for row in rows]


@pytest.mark.parametrize("separator", ",;\t|")
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1250", "iso8859-2"]
)
def test_any_usual_encoding_and_separator_gives_the_same_row(encoding, separator):
    text = f'NAZWA~Data  odczytu~WARTOŚĆ [m3]\r\n"{NAME}"~30.04.2025~"1 118,5"\r\n'

    [row] = read(text.replace("~", separator).encode(encoding))

    assert row.values == {"name": NAME, "date": date(2025, 4, 30), "value": Decimal("1118.5")}


@pytest.mark.parametrize(
    "data",
    [
        "Gąska".encode("cp1250") + " Gąska".encode("iso8859-2"),
        "Gąska".encode() + " Gąska".encode("cp1250"),
        "Przykładowa".encode("cp852"),
    ],
)
def test_mixed_and_unknown_encodings_are_refused_with_the_row(data):
    with pytest.raises(Refusal, match=r"Row 2 .* UTF-8"):
        read(b"name;date;value\n" + data + b";2025-01-01;1\n")


def test_rows_keep_their_numbers_past_titles_blanks_and_repeated_headers():
    text = 'sep=;\nOdczyty; kwiecień\n\nname;date;value\n;;\n"a\nb";2025-01-01;1\n'

    rows = read(text + "name;date;value\nc;jutro;x\n")

    assert [(row.number, row["name"]) for row in rows] == [(6, "a b"), (9, "c")]
    assert [problem.field for problem in rows[1].problems] == ["date", "value"]


def test_an_unquoted_decimal_comma_is_not_read_as_a_whole_number():
    [row] = read("name,date,value\na,2025-01-01,118,5\n")

    assert "more cells than the header" in str(row.problems[0])


def test_an_unclosed_quote_does_not_swallow_the_rows_after_it():
    with pytest.raises(Refusal, match="Row 2"):
        read('date,value,name\n2025-01-01,1,"a\n2025-01-02,2,b\n')


@pytest.mark.parametrize(
    ("separator", "written", "values"),
    [
        (";", ["1,234", "12"], ["1.234", "12"]),
        (",", ["1.234", "12"], ["1.234", "12"]),
        (";", ["1.234", "12.5"], ["1.234", "12.5"]),
        (";", ["1.234", "12,5"], [None, "12.5"]),
        (";", ["1.234", "12"], [None, "12"]),
        (",", ["1,234", "12"], [None, "12"]),
        (";", ["1.234", "1.234.567"], [None, "1234567"]),
    ],
)
def test_three_digits_after_a_mark_are_decimals_only_if_the_file_agrees(separator, written, values):
    assert column("value", *written, separator=separator) == values


def test_dates_with_slashes_need_another_that_shows_their_order():
    assert column("date", "01/02/2025") == [None]
    assert column("date", "01/02/2025", "30/04/2025") == ["2025-02-01", "2025-04-30"]
    assert column("date", "01/02/2025", "04/30/2025") == ["2025-01-02", "2025-04-30"]


@pytest.mark.parametrize(
    ("header", "message"),
    [
        ("name,date,stan", r"lacks these columns: value \(wartość\)\. Not recognised: stan"),
        ("name,date,value,wartosc", "two columns for value"),
        ("name,date,value,coment", "Did you mean comment"),
        ("a,b,c", "no header row"),
        ("", "no header row"),
    ],
)
def test_a_bad_header_refuses_the_file(header, message):
    with pytest.raises(Refusal, match=message):
        read(header)


def test_other_columns_are_ignored_unless_the_kind_is_strict():
    assert read_table(b"Lp.,name,date,value", COLUMNS).ignored == ["Lp."]
    with pytest.raises(Refusal, match="unknown columns: Lp"):
        read("Lp.,name,date,value", strict=True)


def test_numbered_columns_are_found_by_pattern():
    [row] = read("Cena 1;price_12\n7,23;7,42", [Column("price_#", ["cena #"], cells.Number(2))])

    assert row.values == {"price_1": Decimal("7.23"), "price_12": Decimal("7.42")}


def test_a_workbook_gives_exact_numbers_dates_and_its_own_row_numbers():
    table = [
        [],
        ["Odczyty"],
        [None, *HEADER],
        [],
        [None, 1234, datetime.fromisoformat("2025-04-30 09:00"), 0.1 + 0.2],
    ]

    [row] = read(workbook([["Instrukcja"]], table))

    assert row.number == 5
    assert row.values == {"name": "1234", "date": date(2025, 4, 30), "value": Decimal("0.3")}


def test_an_error_cell_is_not_taken_for_a_blank():
    [row] = read(workbook([[*HEADER, "comment"], ["a", "2025-01-01", 1, "#N/A"]]))

    assert [problem.field for problem in row.problems] == ["comment"]


def test_a_formula_without_a_result_is_not_taken_for_a_blank():
    with pytest.raises(Refusal, match="cell C2"):
        read(workbook([HEADER, ["a", "2025-01-01", "=1+1"]]))


def test_two_sheets_that_both_fit_are_refused():
    with pytest.raises(Refusal, match="Leave only one"):
        read(workbook([HEADER], [HEADER]))


def test_a_stray_cell_far_away_is_refused_before_the_sheet_is_laid_out():
    book, output = openpyxl.Workbook(), io.BytesIO()
    book.active.append(HEADER)
    book.active["XFD1048576"] = "x"
    book.save(output)

    with pytest.raises(Refusal, match="spans more than"):
        read(output.getvalue())


def test_a_zip_bomb_is_refused_unopened():
    output = io.BytesIO(workbook([HEADER]))
    with zipfile.ZipFile(output, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/padding.xml", b" " * 20_000_000)

    with pytest.raises(Refusal, match="unpacks to too large"):
        read(output.getvalue())


@pytest.mark.parametrize(
    ("limit", "message"), [("MOST_BYTES", "larger than"), ("MOST_ROWS", "more than 20 rows")]
)
def test_a_file_past_a_limit_is_refused_before_any_row_is_read(monkeypatch, limit, message):
    monkeypatch.setattr(limits, limit, 20)

    with pytest.raises(Refusal, match=message):
        read_table(b"name,date,value\n" * 21, COLUMNS)


@pytest.mark.parametrize(
    ("data", "message"),
    [(b"\xd0\xcf\x11\xe0\xa1", "old XLS"), (b"%PDF-1.7\n\x00\x01 obj", "neither a CSV")],
)
def test_other_kinds_of_file_are_named(data, message):
    with pytest.raises(Refusal, match=message):
        read(data)


def damaged(data, dice):
    data = bytearray(data)
    for _ in range(dice.randint(1, 4)):
        at = dice.randrange(len(data) + 1)
        noise = dice.choice([dice.randbytes(2), b"", b'"', b"\n", b";", b"9" * 12, b"<", b"-1"])
        data[at : at + dice.randint(0, 6)] = noise
    return bytes(data)


def damaged_inside(book, dice):
    output = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(book)) as source, zipfile.ZipFile(output, "w") as copy:
        target = dice.choice([*source.namelist(), *["xl/worksheets/sheet1.xml"] * 10])
        for name in source.namelist():
            part = source.read(name)
            copy.writestr(name, damaged(part, dice) if name == target else part)
    return output.getvalue()


def test_damaged_files_give_rows_or_clear_refusals_and_nothing_else():
    dice, outcomes = random.Random(2026), set()
    text = f'name;date;value\n"{NAME}";30.04.2025;1 118,5\nb;01/02/2025;1.234\n'
    book = workbook([HEADER, [NAME, date(2025, 4, 30), 118.5], ["b", "30.04.2025", 7]])
    samples = [book, *(text.encode(encoding) for encoding in ("utf-8", "utf-16", "cp1250"))]
    files = [damaged(dice.choice(samples), dice) for _ in range(1200)]
    files += [damaged_inside(book, dice) for _ in range(300)]

    for data in files:
        try:
            problems = [problem for row in read(data) for problem in row.problems]
            outcomes.add("bad rows" if problems else "read")
        except Refusal as refusal:
            problems = [refusal]
            outcomes.add("refused")
        assert all(10 < len(str(one)) < 400 and str(one).isprintable() for one in problems)

    assert outcomes == {"read", "bad rows", "refused"}
