import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from billing.imports.models import PastImport, UploadedFile
from billing.metering.models import Reading
from tests.office.helpers import errors, text, url

pytestmark = pytest.mark.usefixtures("at_once")


def upload(desk, row, **options):
    """Import a reading by the page, and return its preview and its result."""
    file = SimpleUploadedFile("<b>odczyty.csv", f"meter;date;value\n00000001;{row}".encode())
    preview = desk.post(url("import-kind", "readings"), {"file": file} | options, follow=True)
    return text(preview), text(desk.post(url("upload", UploadedFile.objects.first()), follow=True))


def test_an_implausible_reading_is_listed_before_and_after_it_loads(desk, home):
    pages = upload(desk, "2025-05-14;520")

    assert all("Rows to check (1/1)" in page and "520 m³" in page for page in pages)
    assert Reading.objects.filter(value=520, state="accepted").exists()


def test_an_import_is_undone_with_a_reason_after_a_preview_of_its_corrections(desk, home):
    upload(desk, "2025-04-30;117", replace="on")
    first = PastImport.objects.get()
    upload(desk, "2025-04-30;116", replace="on")
    second = PastImport.objects.first()
    address, reason = url("undo-import", second), {"reason": "Zły plik"}

    assert address in text(desk.get(url("past-imports")))
    assert address in text(desk.post(url("undo-import", first), reason))
    assert "reason" in errors(desk.post(address))
    preview = text(desk.post(address, reason | {"preview": "1"}))
    assert home.invoices.get().number in preview
    assert "<b>odczyty" not in preview
    assert Reading.objects.get().value == 116

    assert desk.post(address, reason)["Location"] == url("corrections")

    second.refresh_from_db()
    assert (Reading.objects.get().value, second.undone_by) == (117, desk.user)
    assert "Zły plik" in text(desk.get(address))
