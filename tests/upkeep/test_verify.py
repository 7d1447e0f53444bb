from dataclasses import replace
from io import StringIO

import pytest
from django.core.files.storage import default_storage
from django.core.management import CommandError, call_command
from django.db import connection

from billing.common import guards
from billing.contracts.operations import change_facts
from billing.delivery.documents import invoice_document
from billing.invoicing import corrections
from billing.invoicing.issuing import Draft, issue
from billing.reports import verification
from tests import builders

pytestmark = [pytest.mark.django_db, pytest.mark.postgres]


@pytest.fixture
def home():
    home = builders.billed_household(kind="other")
    builders.reading(home.installations.get(), "2025-06-30", 130)
    builders.bill("2025-07-01")
    change_facts(home, home.first_day, {"kind": "household"})
    corrections.correct(home, builders.day("2025-07-02"))
    return home


def faults():
    out = StringIO()
    with pytest.raises(CommandError):
        call_command("verify", stdout=out)
    return [line for line in out.getvalue().splitlines() if not line.endswith("OK")]


def test_sound_books_pass(home):
    out = StringIO()
    call_command("verify", stdout=out)
    assert [line[-2:] for line in out.getvalue().splitlines()] == ["OK"] * 5


FIRST = "(SELECT id FROM invoicing_invoice WHERE number = 'FV/2025/000001')"


@pytest.mark.parametrize(
    ("damage", "named"),
    [
        (f"UPDATE invoicing_invoice SET number = 'FV/2025/000007' WHERE id = {FIRST}", "000007"),
        ("UPDATE invoicing_counter SET last = 9 WHERE series = 'FK'", "FK/2025"),
        (f"UPDATE invoicing_invoice SET vat = 1 WHERE id = {FIRST}", "FV/2025/000001"),
        (
            f"UPDATE invoicing_invoiceline SET price = 1 WHERE invoice_id = {FIRST}",
            "FV/2025/000001",
        ),
        (f"DELETE FROM invoicing_invoiceline WHERE invoice_id = {FIRST}", "FV/2025/000001"),
        ("UPDATE ledger_entry SET amount = 1 WHERE reference = 'FK/2025/000002'", "FK/2025/000002"),
        ("UPDATE invoicing_stretch SET last_day = first_day", "U-1"),
    ],
)
def test_tampering_is_found_and_named(home, damage, named):
    connection.check_constraints()
    with guards.lifted():
        connection.cursor().execute(damage)
        connection.check_constraints()
    assert named in faults()[0]


def test_a_changed_or_missing_pdf_is_found(home):
    name = invoice_document(home.invoices.earliest("pk")).file.name
    with default_storage.open(name, "ab") as file:
        file.write(b" ")
    assert faults() == [f"Zapisane pliki: Plik {name} różni się od zapisanego."]
    default_storage.delete(name)
    assert faults() == [f"Zapisane pliki: Brakuje pliku {name}."]


def test_a_thousand_corrections_in_a_row_can_be_verified():
    home = builders.billed_household()
    first, on = home.invoices.get(), builders.day("2025-05-02")
    lines = tuple(first.lines_after)
    draft = Draft(home, home.customer, first.kind, first.days, "paper", lines, first.working)
    issued = issue([draft] * 999, on)
    to_zero = replace(draft, kind="correction", lines=())
    issue([replace(to_zero, previous=one) for one in [first, *issued]], on)
    assert list(verification.totals()) == []
