import json

import pypdf
import pytest

from tests.stack import Site, free_port

pytestmark = pytest.mark.services

BILL = """
from portal.demo.tables import set_up_tables
from tests import builders
set_up_tables()
builders.utility(), builders.round_tariff()
builders.round_contract(ends="2025-01-31", basis="norm", monthly_m3=5)
run("bill")
from billing.ksef import config
assert not config.configured()
"""


@pytest.fixture
def real(tmp_path):
    """Production's variables. Nothing listens on their port, so any use of one would fail."""
    closed = f"127.0.0.1:{free_port()}"
    variables = {
        "STRUGA_PRODUCTION": "1",
        "DATABASE_URL": f"postgres://struga@{closed}/struga",
        "REDIS_URL": f"redis://{closed}/0",
        "CELERY_BROKER_URL": f"redis://{closed}/0",
        "EMAIL_URL": f"smtp://{closed}",
        "KSEF_TOKEN": "made-up",
        "KSEF_ENVIRONMENT": "production",
        "STRUGA_STORAGE": json.dumps({"BACKEND": "no.such.Storage"}),
    }
    with Site(tmp_path, **variables) as site:
        yield site


def test_a_rehearsal_stays_in_its_folder_whatever_is_set(real, tmp_path):
    folder, backup = tmp_path / "proba", tmp_path / "proba.zip"
    code = f"from django.core.management import call_command as run{BILL}run('backup', '{backup}')"
    real.manage("rehearse", folder, "shell", "-c", code)
    assert len(list((folder / "mail").iterdir())) == 1
    [pdf] = (folder / "files").rglob("*.pdf")
    assert "DOKUMENT PRÓBNY" in pypdf.PdfReader(pdf).pages[0].extract_text()
    assert not (tmp_path / "var").exists()

    real.env["STRUGA_DATA_DIR"] = str(folder)
    assert "FV/" in real.manage("export_invoices")

    with Site(tmp_path / "new") as new:
        assert "kopia z próby" in new.manage("restore", backup, expect=1)


def test_a_folder_that_is_in_use_is_refused(real, tmp_path):
    for folder in (tmp_path, tmp_path / "var"):
        assert "Name a new or empty folder" in real.manage("rehearse", folder, "migrate", expect=1)
    assert "usage: struga rehearse" in real.manage("rehearse", "migrate", expect=1)
