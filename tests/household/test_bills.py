import io
import zipfile
from types import SimpleNamespace

import openpyxl
import pytest
from django.core.files.storage import default_storage

from billing.delivery.models import Document
from portal.household import downloads
from tests import builders
from tests.household.helpers import blank_pdf, store_pdf, url, words


@pytest.fixture
def year(town, client, monkeypatch):
    """Seven bills issued in 2025, none of them rendered."""
    monkeypatch.setattr("billing.delivery.documents.render_pdf", blank_pdf)
    home = builders.contract(starts="2024-07-01", basis="norm", monthly_m3=6)
    builders.bill("2025-09-02")
    client.force_login(builders.login(home.customer))
    return home


def names_in(response):
    return zipfile.ZipFile(io.BytesIO(response.getvalue())).namelist()


def test_a_zip_is_rendered_a_few_pdfs_at_a_time(client, year):
    address = url("year-zip", year, 2025)
    assert "6 z 7" in words(client.get(address))
    assert Document.objects.count() == 6
    assert "Pobierz ZIP" in words(client.get(address, {"czekam": 1}))
    assert names_in(client.get(address)) == [f"FV-2025-00000{n}.pdf" for n in range(1, 8)]


def test_a_large_year_comes_in_parts(client, year, monkeypatch):
    monkeypatch.setattr(downloads, "BILLS_IN_A_ZIP", 4)
    assert "Część 2" in words(client.get(url("year-zip", year, 2025)))
    assert len(names_in(client.get(url("year-zip", year, 2025), {"czesc": 2}))) == 3


def test_a_bill_that_waits_for_ksef_says_so_everywhere(client, home, monkeypatch):
    waiting = SimpleNamespace(ready=False, number="")
    for module in ("billing.delivery.documents", "portal.household.views.bills"):
        monkeypatch.setattr(f"{module}.marks_for", lambda invoice: waiting)
    text = words(client.get(url("bill-pdf", home, home.invoices.get().pk), follow=True))
    assert "PDF będzie gotowy" in text
    assert "356,72 zł" in text
    assert names_in(client.get(url("year-zip", home, 2025))) == ["brakujace-faktury.txt"]


def test_a_lost_pdf_gives_a_message(client, home):
    invoice = home.invoices.get()
    document = store_pdf(invoice)
    assert client.get(url("bill-pdf", home, invoice.pk)).content.startswith(b"%PDF")
    default_storage.delete(document.file.name)
    assert "Nie możemy" in client.get(url("bill-pdf", home, invoice.pk), follow=True).text


def test_the_spreadsheet_has_the_bills_and_their_lines(client, home):
    data = client.get(url("year-sheet", home, 2025)).content
    bills, lines = (list(sheet.values) for sheet in openpyxl.load_workbook(io.BytesIO(data)))
    assert (bills[1][0], bills[1][-1]) == ("FV/2025/000001", 356.72)
    assert (len(lines), lines[1][-1]) == (5, 130.14)
    assert client.get(url("year-sheet", home, 99999)).status_code == 404


@pytest.mark.parametrize(
    ("query", "count"),
    [
        ({"rok": 2025}, 7),
        ({"rodzaj": "forecast"}, 0),
        ({"q": "000003"}, 1),
        ({"q": "zrodlana"}, 7),
        ({"rok": "x", "strona": "y", "q": "\0"}, 7),
    ],
)
def test_the_list_is_filtered(client, year, query, count):
    assert len(client.get(url("bills", year), query).context["rows"]) == count
