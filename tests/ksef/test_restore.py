import pytest

from tests.stack import Site

pytestmark = pytest.mark.services


def test_restoring_a_backup_makes_ksef_wait_for_its_list(tmp_path):
    backup = tmp_path / "backup.zip"
    business = "from tests import builders; builders.customer(nip='9990000014')"
    ksef = {"KSEF_TOKEN": "made-up", "KSEF_ENVIRONMENT": "test"}
    with Site(tmp_path / "old") as old, Site(tmp_path / "new", **ksef) as new:
        old.script(f"run('migrate')\n{business}\nrun('backup', r'{backup}')")
        assert "Odtworzono kopię" in new.script(f"run('restore', r'{backup}'); run('ksef')")
