from datetime import date
from decimal import Decimal

import pytest

from billing.common.polish import in_polish
from billing.common.refusal import Refusal
from billing.imports import cells, vocabulary
from tariffs import wording


@pytest.mark.parametrize(
    ("written", "value"),
    [
        ("118", "118"),
        ("118,5", "118.5"),
        ("1 234,567", "1234.567"),
        ("1\u00a0234\u202f567", "1234567"),
        ("1.234,5", "1234.5"),
        ("1,234.5", "1234.5"),
        ("00118,500000", "118.5"),
        (",5", "0.5"),
        ("−12,30 zł", "-12.3"),
        ("12,30-", "-12.3"),
        ("7 m³", "7"),
    ],
)
def test_numbers_are_read_exactly(written, value):
    assert cells.Number(3, signed=True)(cells.tidy(written)) == Decimal(value)


@pytest.mark.parametrize(
    "written",
    [
        "NaN",
        "1e3",
        "12 34",
        "1,2,3",
        "1,2345",
        "-1",
        "1_000",
        "٣",
        "9" * 10,
        date(2025, 5, 2),
        True,
    ],
)
def test_what_is_not_plainly_a_fitting_number_is_refused(written):
    with pytest.raises(Refusal):
        cells.Number(3)(written)


@pytest.mark.parametrize(
    "written",
    [
        *("2025-04-03", "03.04.2025", "3.4.2025 r.", "03-04-2025", "2025/04/03", "20250403"),
        *("3 kwietnia 2025", "3 IV 2025", "2025-04-03 00:00:00", "2025-04-02T22:30:00Z"),
    ],
)
def test_polish_and_iso_dates_are_read(written):
    assert cells.day(written) == date(2025, 4, 3)


@pytest.mark.parametrize("written", ["31.04.2025", "03.04.25", "45750", "0001-01-01", "3 foo 2025"])
def test_impossible_and_incomplete_dates_are_refused(written):
    with pytest.raises(Refusal, match="is not a date"):
        cells.day(written)


@pytest.mark.parametrize("cell", ["1,23457E+11", Decimal("1.23456789012345E+17"), date(2025, 1, 2)])
def test_a_number_that_a_spreadsheet_has_mangled_names_nothing(cell):
    with pytest.raises(Refusal, match="Format the column as text"):
        cells.identifier(cell)


@pytest.mark.parametrize("cell", ["Przyk\ufffdadowa", "PrzykĹ‚adowa", "a\x00b", "#N/D", "#ADR!"])
def test_damaged_text_is_kept_off_invoices(cell):
    with pytest.raises(Refusal):
        cells.text(cell)


def test_a_whole_number_written_as_a_float_names_the_same_thing():
    assert [cells.identifier(cell) for cell in ("1001.0", "10.10")] == ["1001", "10.10"]


def test_listed_values_are_read_in_any_case_with_or_without_diacritics():
    assert vocabulary.SERVICES("WODA I SCIEKI") == "both"
    assert vocabulary.BASIS("Ryczalt") == "norm"
    assert vocabulary.ROLE("own source") == "own_source"
    assert [cells.yes_no(cell) for cell in ("TAK", "Nie", True, Decimal(0))] == [True, False] * 2
    with pytest.raises(Refusal, match="paper / papierowa"):
        vocabulary.DELIVERY("gołąb")


@pytest.mark.parametrize("fact", ["kind", "services", "basis", "delivery", "building"])
def test_a_value_may_be_written_as_the_back_office_shows_it(fact):
    for value, label in wording.choices(fact):
        assert vocabulary.FACTS[fact](in_polish(label.__str__)) == value
