"""The 99 worked invoices, through the commands that an operator runs."""

import csv
import json
from decimal import Decimal

import pytest

from tests.imports.files import command
from tests.needs import ROOT

pytestmark = [pytest.mark.django_db, pytest.mark.postgres]

EXAMPLES = ROOT / "tests" / "examples"
TEXTS = ("contract", "kind", "issued", "due", "from", "to", "delivery")


def comparable(jsonl):
    """Numbers and the order of lines are free."""
    return sorted(
        (
            *(invoice[name] for name in (*TEXTS, "net", "vat", "gross")),
            sorted(
                (
                    *(line[name] for name in ("service", "item", "group", "net")),
                    *(Decimal(line[name]) for name in ("quantity", "price")),
                )
                for line in invoice["lines"]
            ),
        )
        for invoice in map(json.loads, jsonl.splitlines())
    )


def import_examples():
    with (EXAMPLES / "tariffs.csv").open(encoding="utf-8") as file:
        for row in csv.DictReader(file):
            command(
                *("import_tariff", row["sheet"], "--area", row["area"], "--starts", row["starts"]),
                *("--months", row["months"], "--part-periods", row["part_periods"]),
            )
    return [
        command(f"import_{kind}", EXAMPLES / f"{kind}.csv")
        for kind in ("contracts", "meters", "readings")
    ]


def bill(day):
    return json.loads(command("bill", "--on", day, "--no-documents", "--json"))


def test_every_example_comes_out_to_the_grosz_and_only_once():
    import_examples()
    days = (EXAMPLES / "runs.txt").read_text().split()

    results = [bill(day) for day in days]

    exported = command("export_invoices")
    expected = comparable((EXAMPLES / "expected.jsonl").read_text(encoding="utf-8"))
    assert len(expected) == sum(result["issued"] for result in results) == 99
    assert comparable(exported) == expected
    [held] = results[-1]["held"]
    assert held["contract"] == "NO-GROUP"
    assert "G2AIEW+Ś" in held["reason"]
    assert "delivery" in held["reason"]

    repeats = import_examples()

    assert all("Nowe: 0, zmienione: 0," in summary for summary in repeats)
    assert bill(days[-1])["issued"] == 0
    command("correct", "--on", days[-1], "--no-documents")
    assert command("export_invoices") == exported
