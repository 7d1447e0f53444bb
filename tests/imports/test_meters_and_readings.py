from datetime import date, datetime

import pytest

from billing.contracts.models import Contract, Revision
from billing.imports import grouping
from billing.imports.kinds import run_import
from billing.metering.models import Installation, Meter, Reading
from tests import builders
from tests.imports.files import TODAY, attempt, load, places, workbook

pytestmark = pytest.mark.postgres

JUNE = {"date": "2025-06-30", "value": "140"}
BUYER = {"contract": "B", "customer": "1002", "name": "Jan Testowy", "since": "2025-06-10"}


@pytest.fixture(autouse=True)
def _contract(town, monkeypatch):
    monkeypatch.setattr(grouping, "CHUNK_ROWS", 1)
    load("contracts")


def values():
    return list(Reading.objects.order_by("day").values_list("value", flat=True))


def test_a_swap_is_understood_with_the_new_meter_listed_first():
    rows = [
        {"meter": "N", "since": "2025-04-10", "initial": "0"},
        {"to": "2025-04-10", "final": "110"},
    ]

    assert load("meters", *rows) == (2, 0, 0)

    assert Installation.objects.get(meter__number="N").first_day == date(2025, 4, 11)
    assert load("meters", *rows) == (0, 0, 2)


def test_a_meter_passes_from_seller_to_buyer():
    load("contracts", {"to": "2025-06-10"}, BUYER)
    rows = [
        {"contract": "B", "since": "2025-06-10", "initial": "130", "radio_id": "NEW"},
        {"to": "2025-06-10", "final": "130", "radio_id": "OLD", "legalised": "2023"},
    ]

    load("meters", *rows)

    assert Contract.objects.get(number="B").first_day == date(2025, 6, 11)
    assert Meter.objects.values_list("radio_id", "legalised").get() == ("NEW", date(2023, 1, 1))
    assert load("meters", *rows) == (0, 0, 2)
    assert load("contracts", {"to": "2025-06-10"}, BUYER) == (0, 0, 2)


def test_bad_meters_are_named_by_row_and_column():
    report = attempt(
        "meters",
        {},
        {"initial": "101"},
        {"meter": "2", "contract": "X"},
        {"meter": "3", "to": "2025-04-01"},
        {"meter": "4", "digits": "2"},
        {"meter": "5", "role": "zimny"},
    )

    assert places(report) == [
        (3, "initial"),
        (4, "contract"),
        (5, "final"),
        (6, "digits"),
        (7, "role"),
    ]
    assert "row 2" in report.problems[0].message
    assert not Meter.objects.exists()


def test_numbers_stripped_of_zeros_are_matched_in_both_files():
    load("contracts", {"contract": "007"})
    load("meters", {"contract": "007"})
    sheet = workbook(
        [["Nr wodomierza", "Data odczytu", "Stan"], [100001, date(2025, 4, 30), 118.25]]
    )

    assert load("meters", {"meter": "100001", "contract": "7"}) == (0, 0, 1)
    assert run_import("readings", sheet, today=TODAY).new == 1

    assert str(Reading.objects.get(meter__number="00100001").value) == "118.250"


def test_a_meter_that_first_came_without_its_zeros_is_not_fitted_twice():
    load("meters", {"meter": "100001"})

    assert load("meters") == (0, 0, 1)
    assert load("meters", {}, {"meter": "100001"}) == (0, 0, 2)


def test_a_stripped_number_that_two_meters_fit_is_refused():
    load("meters", {"meter": "012"}, {"meter": "0012"})

    for kind in ("meters", "readings"):
        [problem] = attempt(kind, {"meter": "12"}).problems
        assert (problem.column, "0012, 012" in problem.message) == ("meter", True)


def test_readings_may_come_in_any_order_and_twice():
    load("meters")

    assert load("readings", JUNE | {"source": "Radiowy"}, {}, {}) == (2, 0, 1)

    assert list(Reading.objects.order_by("day").values_list("value", "source")) == [
        (118, "utility"),
        (140, "remote"),
    ]
    assert load("readings", JUNE, {}) == (0, 0, 2)


def test_bad_readings_are_named_by_row_and_column():
    load("meters")

    report = attempt(
        "readings",
        {},
        {"value": "119"},
        JUNE | {"value": "117"},
        {"meter": "999"},
        {"date": "2026-01-16", "value": "200"},
        {"date": "2024-01-01"},
        {"date": "2025-05-01", "value": "9000"},
        {"value": ""},
    )

    assert places(report) == [
        *((3, "value"), (4, "value"), (5, "meter"), (6, "date")),
        *((7, "date"), (8, "value"), (9, "value")),
    ]
    assert "Row 2" in report.problems[0].message
    assert values() == []


def test_a_differing_reading_is_corrected_only_on_request():
    load("meters")
    load("readings", {}, JUNE)
    builders.bill("2025-05-02")
    higher = [{"value": "150"}, JUNE | {"value": "170"}, {"date": "2025-08-31", "value": "190"}]

    assert places(attempt("readings", *higher)) == [(2, "value"), (3, "value")]
    assert load("readings", *higher, options={"replace": True}) == (1, 2, 0)

    assert values() == [150, 170, 190]
    assert Revision.objects.get().since == date(2025, 4, 30)


@pytest.mark.parametrize(
    ("evening", "morning"),
    [
        ({"date": "2025-04-30 19:00.05"}, {"date": "2025-04-30 9:00.41"}),
        ({"date": "30.04.2025 1:10 PM"}, {"date": "30.04.2025 11:10 AM"}),
        ({"time": "20:00"}, {"time": "00:00"}),
    ],
)
def test_several_readings_of_a_day_give_its_last(evening, morning):
    load("meters")
    rows = [evening | {"value": "119"}, morning]

    assert load("readings", *rows) == (1, 0, 1)
    assert load("readings", *reversed(rows)) == (0, 0, 2)

    assert values() == [119]


def test_a_workbook_keeps_the_times_of_its_readings():
    load("meters")
    rows = [
        ["00100001", datetime.fromisoformat(f"2025-04-30 {hour:02}:00"), 110 + hour]
        for hour in (0, 21, 7)
    ]

    report = run_import("readings", workbook([["meter", "date", "value"], *rows]), today=TODAY)

    assert (report.problems, values()) == ([], [131])


@pytest.mark.parametrize("other", [{"q3": "10"}, {"digits": "6"}, {"since": "2025-03-01"}])
def test_another_makers_meter_with_the_same_serial_is_refused_until_it_has_a_prefix(other):
    load("contracts", BUYER | {"since": "2025-03-01"})
    load("meters", {"to": "2025-04-10", "final": "110"})
    row = {"contract": "B", "since": "2025-06-10", "initial": "0"} | other

    [problem] = attempt("meters", row).problems

    assert "contract A" in problem.message or "also on: A." in problem.message
    assert "B-00100001" in problem.message
    assert load("meters", row | {"meter": "B-00100001"}) == (1, 0, 0)
    assert Meter.objects.values_list("q3", "digits").get(number="00100001") == (2.5, 5)


def test_a_meter_that_turns_up_elsewhere_on_another_reading_is_pointed_out():
    load("contracts", BUYER)
    load("meters", {"to": "2025-04-10", "final": "110"})

    report = attempt("meters", {"contract": "B", "since": "2025-06-10", "initial": "0"})

    assert ["contract A" in warning.message for warning in report.warnings] == [True]


def test_a_corrected_size_counts_as_a_change_beside_an_earlier_new_fitting():
    load("contracts", BUYER)
    later = {"contract": "B", "since": "2025-06-10", "initial": "110"}
    load("meters", later)

    counts = load("meters", {"to": "2025-04-10", "final": "110", "q3": "4"}, later | {"q3": "4"})

    assert counts == (1, 1, 0)


def test_an_implausible_final_reading_is_pointed_out():
    load("meters")

    [warning] = attempt("meters", {"to": "2025-04-15", "final": "1150"}).warnings

    assert (warning.row, "115" in str(warning)) == (2, True)
