"""Commands typed in a shell, or run by cron, that lacks some of the installation's variables."""

import pytest
from django.core.files.storage import default_storage
from django.core.management import CommandError

from billing.common.refusal import Refusal
from billing.delivery.documents import invoice_pdf
from billing.invoicing.models import Invoice
from tests import builders
from tests.imports.files import command
from tests.stack import Site

GUESSED = "portal.upkeep.folder.GuessedFolder"


@pytest.mark.django_db(transaction=True)
def test_files_are_neither_stored_in_nor_backed_up_from_the_wrong_folder(settings, tmp_path):
    usual, right = settings.STORAGES, settings.MEDIA_ROOT
    settings.STORAGES = usual | {"default": {"BACKEND": GUESSED}}
    builders.billed_household()
    first = Invoice.objects.get()
    invoice_pdf(first)
    builders.billed_household()
    second = Invoice.objects.exclude(pk=first.pk).get()

    settings.MEDIA_ROOT = wrong = tmp_path / "elsewhere"
    settings.STORAGES = usual | {"default": {"BACKEND": GUESSED}}
    with pytest.raises(Refusal, match="STRUGA_DATA_DIR"):
        invoice_pdf(second)
    with pytest.raises(CommandError, match="STRUGA_DATA_DIR"):
        command("backup", tmp_path / "kopia.zip")
    assert not wrong.exists()
    assert not (tmp_path / "kopia.zip").exists()

    # A folder that was named may really have lost its files, so the tables are still saved.
    settings.STORAGES = usual
    with pytest.raises(CommandError, match="STRUGA_DATA_DIR"):
        command("backup", tmp_path / "kopia.zip")
    assert (tmp_path / "kopia.zip").exists()

    settings.MEDIA_ROOT = right
    settings.STORAGES = usual | {"default": {"BACKEND": GUESSED}}
    invoice_pdf(second)
    assert default_storage.exists(second.document.file.name)


def test_a_missing_variable_is_named_without_a_traceback(tmp_path):
    with Site(tmp_path) as site:
        said = site.manage("schedule", "off", expect=1)
        assert "DATABASE_URL" in said
        assert str(tmp_path / "var" / "struga.sqlite3") in said
        site.env["STRUGA_PRODUCTION"] = "1"
        (line,) = site.manage("migrate", expect=1).splitlines()
        assert "SECRET_KEY" in line
