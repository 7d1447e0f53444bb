import random
from decimal import Decimal

import pytest

from billing.common.refusal import Refusal
from billing.tariff_changes.grid import Grid, Kind
from billing.tariff_changes.pasting.columns import Role
from billing.tariff_changes.pasting.matching import Choice, How, Target, propose
from billing.tariff_changes.pasting.merging import merge
from billing.tariff_changes.pasting.tables import MOST_CHARACTERS, read_paste
from tariffs.checks import check_sheet
from tariffs.criteria import Service
from tariffs.doubts import doubts
from tests.tariff_changes.pastes import (
    EXPECTED,
    LAYOUTS,
    MONTHS,
    SCANNED,
    VAT,
    WITH_GROSS,
    WITH_INDICES,
    figures,
    paste,
    warnings,
)

YEARS = "Woda: od 1 do 12 miesiąca, od 13 do 24 miesiąca, od 25 do 36 miesiąca\n"


def notes(text):
    return [(note.line, note.message) for note in read_paste(text, MONTHS, VAT).notes]


def roles(text):
    (table,) = read_paste(text, MONTHS, VAT).tables
    return [role and (role.item, role.kind, role.period) for role in table.roles]


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout_gives_the_same_figures(layout):
    grid = paste(LAYOUTS[layout])
    assert figures(grid.sheet) == EXPECTED
    assert warnings(grid) == notes(LAYOUTS[layout]) == []


@pytest.mark.parametrize("text", [WITH_INDICES, WITH_GROSS])
def test_columns_are_recognised_without_any_heading(text):
    assert figures(paste(text.split("\n", 2)[2]).sheet) == EXPECTED


def test_a_fee_given_per_month_is_noticed():
    assert {row["fee_per"] for row in paste(SCANNED).sheet} == {"month"}
    found = warnings(paste(SCANNED, paste(WITH_GROSS)))
    assert [(code, column) for code, column, _text in found] == [
        ("A1", "fee_per"),
        ("A2", "fee_per"),
    ]


def test_a_rise_of_just_the_vat_rate_is_not_taken_for_gross():
    text = YEARS + "A1\t5,00\t5,40\t5,83\t10,00\t10,80\t11,66"
    assert roles(text) == [(item, "net", n) for item in ("price", "fee") for n in range(3)]


def test_gross_may_come_before_net():
    assert roles("Woda, rok 2\nA1\t5,40\t5,00\t12,96\t12,00") == [
        ("price", "gross", 1),
        ("price", "net", 1),
        ("fee", "gross", 1),
        ("fee", "net", 1),
    ]


def test_a_table_of_gross_alone_fills_nothing_and_only_checks():
    grid = paste(YEARS + "Ceny brutto\nA1\t5,40\t5,62\t5,99", paste(WITH_INDICES))
    assert figures(grid.sheet) == EXPECTED
    assert [(code, column) for code, column, _text in warnings(grid)] == [("A1", "price_3")]


def test_a_year_that_is_not_named_is_asked_for():
    with pytest.raises(Refusal, match="Tabela 1"):
        paste("Woda\nA1\t5,00\t10,00")


def test_columns_can_be_remapped_and_rows_left_out():
    tables = read_paste("A1\t10,00\t5,00\nRazem\t10,00\t5,00", MONTHS, VAT).tables
    swapped = [Role("fee", Kind.NET, 2), Role("price", Kind.NET, 2)]
    choice = Choice(Service.SEWAGE, swapped, [Target(How.NEW), Target(How.SKIP)])
    grid = merge(Grid(), tables, [choice], 3).grid
    assert figures(grid.sheet) == [("sewage", "A1", "", "", "", "", "5.00", "10.00")]


def test_a_dash_clears_a_copied_fee():
    copy = Grid.copy_of(paste(WITH_INDICES).sheet, 3, Decimal(10))
    assert figures(copy.sheet)[0][2:4] == ("5.50", "11.00")
    grid = paste(YEARS + "A1\tcena wody\t6,00\t6,10\t6,20\n\tstawka\t-\t–\t-", copy)
    assert figures(grid.sheet)[0] == ("water", "A1", "6.00", "", "6.10", "", "6.20", "")
    assert {key for key, _column in grid.carried} == {"2"}


def test_an_entered_figure_stays_unless_overwritten_and_either_way_is_reported():
    entered, misprinted = paste(WITH_GROSS), YEARS + "Abonament\nA1\t10,00\t10,50\t17,01"
    kept, replaced = paste(misprinted, entered), paste(misprinted, entered, overwrite=True)
    assert (kept.sheet[0]["fee_3"], replaced.sheet[0]["fee_3"]) == ("10.71", "17.01")
    assert warnings(kept) == [("A1", "fee_3", "Wklejona tabela podaje 17,01, a wpisano 10,71.")]
    assert ("A1", "fee_3", "Wklejona tabela podaje 10,71, a wpisano 17,01.") in warnings(replaced)


def test_an_index_gives_a_misprint_away_until_it_is_mended():
    grid = paste(WITH_INDICES.replace("10,71", "10,17"))
    ((code, column, message),) = warnings(grid)
    assert (code, column) == ("A1", "fee_3")
    assert "102,00" in message
    assert "96,86" in message
    grid.rows["1"]["fee_3"] = "10,71"
    assert [text for _code, _column, text in warnings(grid) if "wskaźnik" in text] == []


@pytest.mark.parametrize(
    ("damage", "line", "said"),
    [
        (("5,46\t5,90\tzł/m ³\n\t\tstawka\t", "5,46\tzł/m ³\n\t\tstawka\t"), 3, "za mało"),
        (("10,71\t11,57", "10,71\t11,57\t12,00"), 4, "za dużo"),
        (("10,50", "1O,50"), 4, "„1O,50” nie jest liczbą"),
        (("11,57", "11,"), 4, "„11,” nie jest liczbą"),
        (("\n\n", "\nza pismo pobiera się 17,00 zł opłaty\n"), 5, "17,00"),
    ],
)
def test_no_figure_is_dropped_or_guessed_in_silence(damage, line, said):
    ((number, message),) = notes(WITH_GROSS.replace(*damage))
    assert number == line
    assert said in message


def test_a_row_cut_in_two_is_joined():
    text = WITH_GROSS.replace("1 260,00\t", "1 260,00\n\n")
    assert figures(paste(text).sheet) == EXPECTED
    assert "dokończenie" in notes(text)[0][1]


def test_rows_are_matched_by_code_spelling_ending_or_order():
    def matched(known, pasted):
        grid = Grid.of({"service": "water", "code": code} for code in known)
        text = YEARS + "".join(f"{code}\tcena\t5,00\t5,10\t5,20\n" for code in pasted)
        (table,) = read_paste(text, MONTHS, VAT).tables
        return [(target.how, *target.rows) for target in propose(table, grid).targets]

    known = ["K1AWŚ", "K1AW", "K1BW2", "K2BW2"]
    assert matched(known, ["K1AW", "K1AWS", "B W2", "X9"]) == [
        ("code", "2"),
        ("spelling", "1"),
        ("ending", "3", "4"),
        ("undecided",),
    ]
    assert matched(known, ["K1AWŚ", "K1AW", "K1AW", "K2BW2"])[1:3] == [
        ("code", "2"),
        ("position", "3"),
    ]


@pytest.mark.parametrize(
    "text",
    [
        "",
        "Nie ma tu tabeli.",
        "x" * (MOST_CHARACTERS + 1),
        "".join(f"W{n}\t1,00\n" for n in range(501)),
    ],
    ids=["empty", "prose", "too long", "too many rows"],
)
def test_text_without_a_table_or_past_a_limit_is_refused(text):
    with pytest.raises(Refusal):
        read_paste(text, MONTHS, VAT)


def test_mangled_tables_give_a_grid_or_a_refusal():
    pieces = [
        "\t",
        "\n",
        " ",
        ",",
        ".",
        "-",
        "0,00",
        "9" * 30,
        "zł",
        "%",
        "\x00",
        "²",
        "٣",
        "Grupa",
    ]
    pieces += ["cena", "stawka", "rok 9", "od 0 do 0 miesiąca", "<b>", "|", ";", "-1,00", "\ud7ff"]
    chance, read = random.Random(5), 0
    for _attempt in range(400):
        text = chance.choice(list(LAYOUTS.values()))
        for _edit in range(chance.randint(1, 12)):
            at = chance.randrange(len(text) + 1)
            text = text[:at] + chance.choice(pieces) + text[at + chance.choice([0, 1, 3, 40]) :]
        try:
            grid = paste(text)
        except Refusal:
            continue
        warnings(grid)
        doubts(check_sheet(grid.sheet, 3))
        read += 1
    assert read > 100
