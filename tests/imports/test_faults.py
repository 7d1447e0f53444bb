from datetime import date
from decimal import Decimal

import pytest

from billing.imports.kinds import run_import
from billing.metering.models import Fault
from tests.imports.files import TODAY, command, load, places

pytestmark = pytest.mark.postgres


@pytest.fixture(autouse=True)
def _meter(town):
    load("contracts")
    load("meters")


def attempt(*rows, header="meter;from;to;kind;daily_m3"):
    return run_import("faults", "\n".join([header, *rows]).encode(), today=TODAY)


def counts(*rows, **how):
    report = attempt(*rows, **how)
    assert report.problems == []
    return report.new, report.changed, report.unchanged


def test_an_open_fault_is_closed_by_a_later_file_and_repeats_change_nothing(tmp_path):
    file = tmp_path / "awarie.csv"
    file.write_text("Nr wodomierza;Od\n100001;01.04.2025", encoding="utf-8")
    command("import_faults", file)
    assert Fault.objects.values_list("last_day", "kind").get() == (None, "stopped")

    assert counts("00100001;2025-04-01;2025-04-20") == (0, 1, 0)
    assert counts("00100001;2025-04-01;2025-04-20", "00100001;2025-04-01") == (0, 0, 2)

    assert Fault.objects.get().last_day == date(2025, 4, 20)


def test_polish_columns_give_the_kind_the_agreed_use_and_the_reason():
    header = "wodomierz;od;do;rodzaj awarii;zużycie dobowe [l/d];powód"

    counts("00100001;01.04.2025;20.04.2025;błędne wskazania;350;Ekspertyza", header=header)

    found = Fault.objects.values_list("kind", "daily_m3", "reason").get()
    assert found == ("miscounting", Decimal("0.35"), "Ekspertyza")


def test_a_row_around_a_known_fault_can_be_repeated():
    counts("00100001;2025-04-10;2025-04-12")

    assert counts("00100001;2025-04-01;2025-04-20") == (1, 0, 0)
    assert counts("00100001;2025-04-01;2025-04-20") == (0, 0, 1)


def test_a_fault_goes_with_the_meter_from_seller_to_buyer():
    buyer = {"contract": "B", "customer": "1002", "name": "Jan Testowy", "since": "2025-06-10"}
    load("contracts", {"to": "2025-06-10"}, buyer)
    load("meters", {"contract": "B", "since": "2025-06-10", "initial": "130"})

    counts("00100001;2025-06-01")

    assert list(Fault.objects.values_list("installation__contract__number", "last_day")) == [
        ("A", date(2025, 6, 10)),
        ("B", None),
    ]
    assert counts("00100001;2025-06-01") == (0, 0, 1)


def test_bad_faults_are_named_by_row_and_column():
    report = attempt(
        "404;2025-04-01",
        "00100001;2025-01-01",
        "00100001;2025-04-09;2025-04-01",
        "00100001;2025-05-01;2025-05-09;pęknięty",
        "00100001;2026-02-01",
        "00100001;2025-06-01;2025-06-05",
        "00100001;2025-06-01;2025-06-06",
    )

    assert places(report) == [
        *((2, "meter"), (3, "from"), (4, "to"), (5, "kind"), (6, "from"), (8, "to"))
    ]
    assert not Fault.objects.exists()


def spells():
    found = Fault.objects.values_list("installation__contract__number", "first_day", "last_day")
    return [(number, str(first), last and str(last)) for number, first, last in found]


def sell():
    buyer = {"contract": "B", "customer": "1002", "name": "Jan Testowy", "since": "2025-06-10"}
    load("contracts", {"to": "2025-06-10"}, buyer)
    bought = {"contract": "B", "since": "2025-06-10", "initial": "130"}
    load("meters", {"to": "2025-06-10", "final": "130"}, bought)


def test_a_sale_learnt_late_passes_the_fault_and_the_readings_on_until_it_is_undone():
    counts("00100001;2025-06-01")
    load("readings", {"date": "2025-06-30", "value": "130"})

    sell()
    assert spells() == [("A", "2025-06-01", "2025-06-10"), ("B", "2025-06-11", None)]

    command("undo_import", "--last")
    assert spells() == [("A", "2025-06-01", None)]


def test_a_fault_closed_before_a_sale_leaves_the_buyer_until_that_is_undone():
    counts("00100001;2025-06-01")
    sell()

    counts("00100001;2025-06-01;2025-06-05")
    assert spells() == [("A", "2025-06-01", "2025-06-05")]

    command("undo_import", "--last")
    assert spells() == [("A", "2025-06-01", "2025-06-10"), ("B", "2025-06-11", None)]


def test_a_later_first_day_changes_nothing_and_says_so():
    counts("00100001;2025-04-01;2025-04-20")

    [warning] = attempt("00100001;2025-04-05;2025-04-20").warnings

    assert "already part of the fault" in str(warning)


def test_a_stopped_meter_that_moves_is_pointed_out():
    counts("00100001;2025-04-01")
    rows = "meter;date;value\n00100001;2025-04-30;110\n00100001;2025-05-31;115"

    [warning] = run_import("readings", rows.encode(), today=TODAY).warnings

    assert (warning.row, "its dial has moved" in str(warning)) == (3, True)
