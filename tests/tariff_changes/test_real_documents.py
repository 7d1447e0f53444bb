"""The five published documents, pasted from the reference material."""

import csv
import re
from dataclasses import replace

import pytest

from billing.common.refusal import Refusal
from billing.tariff_changes.pasting.matching import How, Target, propose
from billing.tariff_changes.pasting.merging import merge
from billing.tariff_changes.pasting.tables import read_paste
from tariffs.checks import check_sheet
from tests import needs
from tests.tariff_changes.pastes import MONTHS, VAT, figures, paste, warnings, without_figures

# The lines of each document's price tables, with their headings.
PRICE_TABLES = {
    "gorzow": (370, 464),
    "rybnik": (3, 129),
    "wagrowiec": (110, 256),
    "rzeczenica": (122, 242),
    "jaswily": (338, 486),
}


def document(name, first=1, last=None):
    text = needs.shared(f"tariffs/documents/{name}.txt").read_text(encoding="utf-8")
    return "\n".join(text.split("\n")[first - 1 : last])


def price_tables(name):
    return document(name, *PRICE_TABLES[name])


def reference(name):
    with needs.shared(f"tariffs/{name}.csv").open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize("name", PRICE_TABLES)
def test_the_price_tables_fill_a_draft_with_the_figures_of_the_sheet(name):
    grid = paste(price_tables(name), without_figures(name))
    assert figures(grid.sheet) == figures(reference(name))


@pytest.mark.parametrize("name", PRICE_TABLES)
def test_the_price_tables_give_an_empty_draft_its_groups(name):
    pasted, expected = figures(paste(price_tables(name)).sheet), figures(reference(name))
    # The codes are as printed, which in two documents is not as in the sheet.
    assert [row[:1] + row[2:] for row in pasted] == [row[:1] + row[2:] for row in expected]


@pytest.mark.parametrize("name", ["gorzow", "rybnik", "wagrowiec"])
def test_tables_copied_with_spaces_for_tabs_give_the_same(name):
    grid = paste(price_tables(name).replace("\t", " "), without_figures(name))
    assert figures(grid.sheet) == figures(reference(name))


@pytest.mark.parametrize("name", ["rybnik", "wagrowiec", "rzeczenica", "jaswily"])
def test_a_whole_document_can_be_pasted(name):
    grid = paste(document(name), without_figures(name))
    assert figures(grid.sheet) == figures(reference(name))


def test_gorzow_repeats_four_codes():
    text = price_tables("gorzow")
    notes = [note.message for note in read_paste(text, MONTHS, VAT).notes]
    repeated = ["G1AIEW+Ś", "G1AIEW", "G1AIIIW+Ś", "G3AIEW+Ś"]
    assert [message.split()[1] for message in notes] == repeated
    errors = check_sheet(paste(text).sheet, 3).errors
    assert [error.row + 1 for error in errors if error.column == "code"] == [5, 6, 8, 19]


def test_gorzow_fee_tables_contradict_its_main_table_twice():
    grid = paste(price_tables("gorzow"), without_figures("gorzow"))
    assert warnings(grid) == []
    tables = read_paste(document("gorzow", 470, 547), MONTHS, VAT).tables
    choices = [propose(table, grid) for table in tables]
    with pytest.raises(Refusal, match="wybierz grupę"):
        merge(grid, tables, choices, 3)

    # Two more codes are misprinted there, and have to be matched by hand.
    keys = {row["code"]: key for key, row in grid.rows.items()}
    targets = list(choices[1].targets)
    targets[5:7] = [Target(How.CODE, (keys[code],)) for code in ("G1BIIIW+Ś", "G1BIIIEW+Ś")]
    grid = merge(grid, tables, [choices[0], replace(choices[1], targets=targets)], 3).grid

    assert figures(grid.sheet) == figures(reference("gorzow"))
    assert [
        (code, column, re.findall(r"\d+,\d+", text)) for code, column, text in warnings(grid)
    ] == [
        ("G1AIW+Ś", "fee_3", ["19,94", "17,94"]),
        ("G3AIW+Ś", "fee_3", ["19,94", "17,94"]),
        ("G1BIVŚ", "fee_3", ["11,63", "12,92"]),
    ]


def test_wagrowiec_has_eleven_gross_figures_one_grosz_off():
    grid = paste(price_tables("wagrowiec"), without_figures("wagrowiec"))
    found = {
        tuple(figure.replace(",", ".") for figure in re.findall(r"\d+,\d+", message))
        for _code, _column, message in warnings(grid)
    }
    expected = {
        (row["printed_gross"], row["net"], row["net_plus_8_percent"])
        for row in reference("printed-gross")
        if row["printed_gross"] != row["net_plus_8_percent"]
    }
    assert len(expected) == 11
    assert found == expected


@pytest.mark.parametrize("name", ["rybnik", "rzeczenica", "jaswily"])
def test_the_other_documents_agree_with_themselves(name):
    assert warnings(paste(price_tables(name), without_figures(name))) == []
