"""Round trips between real installations, by the commands alone."""

import json
import zipfile

import pytest

from tests.stack import Site, database

pytestmark = pytest.mark.services

SET_UP = """
from billing.contracts.logo import save_logo
from billing.delivery.documents import invoice_pdf
from billing.invoicing.models import Invoice
from portal.demo.tables import set_up_tables
from tests import builders
from tests.office.pictures import picture
set_up_tables()
save_logo(picture())
home = builders.billed_household(owner=builders.customer(name="Żółć „Sp.” \\\\ z o.o."))
builders.reading(home.installations.get(), "2025-06-30", "140.125")
builders.staff("clerk")
invoice_pdf(Invoice.objects.get())
"""
FORMER_CUSTOMERS = """
from billing.delivery.documents import invoice_pdf
from billing.privacy.operations import anonymise
from portal.demo.tables import set_up_tables
from tests.privacy.helpers import DUE, former
set_up_tables()
gone, staying = former(name="Zenon Zqxjvkowski"), former(nip="9990000014")
for customer in (gone, staying):
    invoice_pdf(customer.invoices.get())
anonymise([gone], DUE)
"""
READ_PDFS = """
import io, pypdf
from billing.delivery.documents import invoice_pdf
from billing.invoicing.models import Invoice
for invoice in Invoice.objects.all():
    page = pypdf.PdfReader(io.BytesIO(invoice_pdf(invoice))).pages[0]
    print(invoice.buyer.name, page.extract_text())
"""


def tables(path):
    """Everything in a backup but the moment that it was made."""
    with zipfile.ZipFile(path) as archive:
        names = [name for name in archive.namelist() if name != "manifest.json"]
        return {name: [_plain(line) for line in archive.open(name)] for name in names}


def _plain(line):
    try:
        return json.loads(line)
    except ValueError:
        return line


def test_a_backup_moves_from_sqlite_to_postgresql_whole_and_billing_goes_on(tmp_path):
    first, second = tmp_path / "first.zip", tmp_path / "second.zip"
    with Site(tmp_path / "old") as old, database() as url, Site(tmp_path / "new") as new:
        new.env["DATABASE_URL"] = url
        old.script(f"{SET_UP}\nrun('backup', r'{first}')")
        assert "jest już używana" in old.manage("restore", first, expect=1)

        broken = tmp_path / "broken.zip"
        broken.write_bytes(first.read_bytes()[:-200])
        assert "broken.zip" in new.manage("restore", broken, expect=1)

        new.manage("restore", first)
        new.manage("backup", second)
        assert tables(second) == tables(first)
        assert any(name.endswith(".pdf") for name in tables(second))

        assert len(tables(second)["tables/contracts_logo.jsonl"]) == 1

        steps = "run('bill', '--on=2025-07-01'); run('verify'); run('export_invoices')"
        output = new.script(steps)
        assert "FV/2025/000002" in output
        with pytest.raises(Exception, match="cannot be changed"):
            new.connect(autocommit=True).execute("DELETE FROM ledger_entry")


def test_a_backup_from_before_a_migration_restores_over_a_freshly_migrated_database(tmp_path):
    """A restore is slow, so this one also has an anonymised customer, and one who needs KSeF."""
    path, ksef = tmp_path / "earlier.zip", {"KSEF_TOKEN": "made-up", "KSEF_ENVIRONMENT": "test"}
    with Site(tmp_path / "old") as old, Site(tmp_path / "new", **ksef) as new:
        earlier = f"run('migrate', 'upkeep', 'zero', verbosity=0); run('backup', r'{path}')"
        old.script(f"{FORMER_CUSTOMERS}\n{earlier}")
        assert "tables/upkeep_heartbeat.jsonl" not in tables(path)
        output = new.script(
            "from portal.demo.tables import set_up_tables; set_up_tables(); "
            f"run('restore', r'{path}'); run('verify'); "
            f"run('migrate', '--check'); run('export_invoices'); run('ksef'){READ_PDFS}"
        )
    assert '"37.80"' in output
    assert "Dane usunięte Dokument usunięty" in output
    assert "Odbiorca Przykładowy 1002" in output
    assert "Zqxjvk" not in output
    assert "Odtworzono kopię" in output
