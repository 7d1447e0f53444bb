"""An anonymised customer stays so through a backup and a restore, on real installations."""

import pytest

from tests.stack import Site, database

pytestmark = pytest.mark.services

ANONYMISE = """
from billing.delivery.documents import invoice_pdf
from billing.privacy.operations import anonymise
from portal.demo.tables import set_up_tables
from tests.privacy.helpers import DUE, former
set_up_tables()
gone, staying = former(name="Zenon Zqxjvkowski"), former()
for customer in (gone, staying):
    invoice_pdf(customer.invoices.get())
anonymise([gone], DUE)
"""
READ = """
import io, pypdf
from billing.delivery.documents import invoice_pdf
from billing.invoicing.models import Invoice
run('verify')
for invoice in Invoice.objects.all():
    page = pypdf.PdfReader(io.BytesIO(invoice_pdf(invoice))).pages[0]
    print(invoice.buyer.name, page.extract_text())
"""


def test_a_backup_made_afterwards_restores_and_verifies(tmp_path):
    archive = tmp_path / "backup.zip"
    with Site(tmp_path / "old") as old, database() as url, Site(tmp_path / "new") as new:
        new.env["DATABASE_URL"] = url
        old.script(f"{ANONYMISE}\nrun('backup', r'{archive}')")
        new.manage("restore", archive)
        output = new.script(READ)
    assert "Dane usunięte Dokument usunięty" in output
    assert "Odbiorca Przykładowy 1002" in output
    assert "Zqxjvk" not in output
