"""Feeds a town to the product through its commands, and lays the two results side by side."""

import csv
import io
import json
from collections import defaultdict
from decimal import Decimal
from fractions import Fraction

from django.core.management import call_command

from tests.second_opinion.rules import Utility

HEADING = ("from", "to", "kind", "issued", "due", "delivery")


def command(*arguments):
    printed, complaints = io.StringIO(), io.StringIO()
    try:
        call_command(*map(str, arguments), stdout=printed, stderr=complaints)
    except Exception as error:
        error.add_note(printed.getvalue() + complaints.getvalue())
        raise
    return printed.getvalue()


def write_csv(path, rows):
    with open(path, "w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, list(dict.fromkeys(name for row in rows for name in row)))
        writer.writeheader()
        writer.writerows(rows)
    return path


def import_rows(folder, kind, rows):
    if rows:
        command(f"import_{kind}", write_csv(folder / f"{kind}.csv", rows))


def load(town, folder):
    for row in town.tariffs:
        sheet = write_csv(folder / "sheet.csv", row["groups"]) if "groups" in row else row["sheet"]
        options = ["--area", row["area"], "--starts", row["starts"], "--months", row["months"]]
        command("import_tariff", sheet, *options, "--part-periods", row["part_periods"])
    for kind in ("contracts", "meters", "readings", "subsidies"):
        import_rows(folder, kind, getattr(town, kind))


def bill(on):
    return json.loads(command("bill", "--on", on, "--no-documents", "--json"))


def exported():
    return [json.loads(line) for line in command("export_invoices").splitlines()]


def second_opinion(town):
    return Utility(town.tariffs, town.contracts, town.meters, town.readings, town.subsidies)


def figure(number):
    exact = Fraction(number)
    return f"{(Decimal(exact.numerator) / exact.denominator).normalize():f}"


def comparable(invoices):
    """Each contract's invoices in order, as text, whichever side they come from."""
    by_contract = defaultdict(list)
    for invoice in invoices:
        heading = [str(invoice[name]) for name in HEADING]
        heading += [figure(invoice[name]) for name in ("net", "vat", "gross")]
        lines = sorted(
            f"{line['service']} {line['item']} {line['group']}: "
            f"{figure(line['quantity'])} x {figure(line['price'])} = {figure(line['net'])}"
            for line in invoice["lines"]
        )
        by_contract[invoice["contract"]].append([" ".join(heading), *lines])
    return dict(by_contract)
