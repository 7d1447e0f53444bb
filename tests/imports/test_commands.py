import csv
import io
import json

import openpyxl
import pytest
from django.core.management.base import CommandError
from lxml import etree

from billing.contracts.models import Contract, Utility
from billing.imports import limits
from billing.imports.columns import Header
from billing.imports.kinds import all_kinds
from tests import builders
from tests.imports.files import attempt, command, file_of

pytestmark = pytest.mark.django_db

UTILITY = [
    *("--name", "Wodociągi Przykładowe", "--nip", "999-000-00-08", "--street", "ul. Wodna 1"),
    *("--postcode", "66-400", "--city", "Przykładowo"),
    *("--account", "PL61 1090 1014 0000 0712 1981 2874"),
]


@pytest.fixture
def half_bad(town, tmp_path):
    path = tmp_path / "umowy.csv"
    path.write_bytes(file_of("contracts", {}, {"contract": "=B", "postcode": "6640"}))
    return path


def test_a_bad_file_fails_with_row_column_and_cause(half_bad):
    with pytest.raises(CommandError, match="Row 3, column postcode: “6640” is not a postcode"):
        command("import_contracts", half_bad)

    assert not Contract.objects.exists()


def test_a_dry_run_counts_and_leaves_no_trace(half_bad):
    output = command("import_contracts", half_bad, "--dry-run", "--skip-bad-rows")

    assert "New: 1, changed: 0, unchanged: 0, bad rows: 1." in output
    assert not Contract.objects.exists()
    assert list(half_bad.parent.glob("*bad-rows*")) == []


def test_skipped_rows_are_written_out_to_be_mended_and_imported(half_bad):
    command("import_contracts", half_bad, "--skip-bad-rows")

    assert Contract.objects.get().number == "A"
    bad = half_bad.with_name("umowy.csv.bad-rows.csv")
    text = bad.read_text(encoding="utf-8")
    assert "\n3;postcode: " in text
    assert ";'=B;" in text
    bad.write_text(text.replace(";6640;", ";66-400;"), encoding="utf-8")
    assert command("import_contracts", bad) == "New: 1, changed: 0, unchanged: 0, bad rows: 0.\n"
    assert Contract.objects.last().number == "=B"


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(CommandError, match=r"brak\.csv can't be read"):
        command("import_readings", tmp_path / "brak.csv")


def test_a_file_of_nothing_but_errors_is_given_up(town, monkeypatch):
    monkeypatch.setattr(limits, "MOST_PROBLEMS", 2)

    report = attempt(
        "contracts", {}, *[{"contract": n, "kind": "?"} for n in "XYZ"], skip_bad_rows=True
    )

    assert (report.refused, str(report.problems[0])) == (True, "Reading stopped after 2 errors.")
    assert not Contract.objects.exists()


def test_every_kind_has_a_label_and_roles_that_may_run_it():
    kinds = all_kinds()

    assert {"contracts", "meters", "readings"} <= set(kinds)
    assert all(kind.label and kind.roles for kind in kinds.values())


def test_no_two_columns_of_a_kind_share_a_header():
    for kind in all_kinds().values():
        for column in kind.columns:
            for title in (column.name, *column.polish):
                assert Header([title], kind.columns).columns.get(0, column).polish == column.polish


def test_the_utility_is_set_once_and_then_changed_in_part():
    command("set_utility", *UTILITY, "--account-prefix", "10901014 7777")
    command("set_utility", "--due-days", "21")

    assert Utility.objects.values_list("nip", "account", "account_prefix", "due_days").get() == (
        *("9990000008", "61109010140000071219812874", "109010147777", 21),
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (UTILITY[:-2], "needed: --account"),
        ([*UTILITY, "--nip", "9990000009"], "--nip: .* not a valid NIP"),
        ([*UTILITY, "--due-days", "7"], "--due-days: "),
    ],
)
def test_bad_details_of_the_utility_are_refused_by_option(arguments, message):
    with pytest.raises(CommandError, match=message):
        command("set_utility", *arguments)

    assert not Utility.objects.exists()


def test_invoices_are_exported_in_each_format(tmp_path):
    builders.billed_household(number="=A")

    record = json.loads(command("export_invoices", "--contract", "=A"))
    rows = list(csv.DictReader(io.StringIO(command("export_invoices", "--format", "csv"))))
    command("export_invoices", "--format", "xlsx", "--output", tmp_path / "f.xlsx")

    assert (record["contract"], record["gross"], record["corrects"]) == ("=A", "356.72", None)
    assert [row["gross"] for row in rows] == ["356.72", "", "", ""]
    assert rows[0]["contract"] == "'=A"
    sheet = openpyxl.load_workbook(tmp_path / "f.xlsx").active
    assert (sheet["L2"].value, sheet["C2"].data_type, sheet.max_row) == (356.72, "s", 5)
    assert command("export_invoices", "--since", "2025-05-03") == ""


def test_each_invoice_gets_a_pdf_and_a_ksef_file(tmp_path):
    invoice = builders.billed_household().invoices.get()

    command("export_invoices", "--pdf", tmp_path / "out", "--ksef-xml", tmp_path / "out")

    pdf, xml = sorted((tmp_path / "out").iterdir())
    assert pdf.stem == xml.stem == invoice.number.replace("/", "-")
    assert pdf.read_bytes().startswith(b"%PDF-")
    assert etree.parse(xml).findtext(".//{*}P_15") == "356.72"


def test_an_unknown_contract_or_a_missing_folder_is_named(tmp_path):
    with pytest.raises(CommandError, match="no contract “X”"):
        command("export_invoices", "--contract", "X")
    with pytest.raises(CommandError, match="can't be written"):
        command("export_invoices", "--output", tmp_path / "brak" / "f.jsonl")
