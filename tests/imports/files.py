"""Short ways to write import files and run them."""

import csv
import io
from datetime import date

import openpyxl
from django.core.management import call_command

from billing.imports.kinds import run_import

TODAY = date(2026, 1, 15)
CONTRACT = {
    "contract": "A",
    "customer": "1001",
    "name": "Anna Przykładowa",
    "street": "ul. Źródlana 1",
    "postcode": "66-400",
    "city": "Przykładowo",
    "area": "gorzow",
    "from": "2025-03-01",
    "kind": "household",
    "services": "both",
    "basis": "meter",
    "cycle_months": "2",
    "delivery": "paper",
}
METER = {
    "meter": "00100001",
    "contract": "A",
    "role": "main",
    "q3": "2.5",
    "digits": "5",
    "from": "2025-03-01",
    "initial": "100",
}
READING = {"meter": "00100001", "date": "2025-04-30", "value": "118"}
USUAL = {"contracts": CONTRACT, "meters": METER, "readings": READING}


def file_of(kind, *changes):
    """A row for each of the changes to the kind's usual row. `since` stands for `from`."""
    rows = [USUAL[kind] | {k.replace("since", "from"): v for k, v in c.items()} for c in changes]
    output = io.StringIO()
    writer = csv.DictWriter(output, list({name: None for row in rows for name in row}))
    writer.writeheader()
    writer.writerows(rows)
    return output.getvalue().encode()


def attempt(kind, *changes, **how):
    return run_import(kind, file_of(kind, *changes or [{}]), today=TODAY, **how)


def load(kind, *changes, **how):
    """Import a file that must be sound, and return how many rows were new, changed and neither."""
    report = attempt(kind, *changes, **how)
    assert report.problems == []
    return report.new, report.changed, report.unchanged


def places(report):
    return [(problem.row, problem.column) for problem in report.problems]


def workbook(*sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    output = io.BytesIO()
    book.save(output)
    return output.getvalue()


def command(*arguments):
    output = io.StringIO()
    call_command(*map(str, arguments), stdout=output, stderr=io.StringIO())
    return output.getvalue()
