"""The first promise: a program written against a release keeps working."""

import pytest

from tests import needs
from tests.stack import Site

pytestmark = pytest.mark.release


def test_every_name_flag_task_and_route_of_the_release_is_still_offered(release, tmp_path):
    tool, listed = needs.shared("tools/surface.py"), tmp_path / "surface.json"
    with Site(tmp_path / "then") as then, Site(tmp_path / "now") as now:
        then.cwd = release
        then.finish(then.start(tool, "save", listed))
        assert "name billing.invoicing.runs:start_run" in listed.read_text()
        assert now.finish(now.start("-W", "ignore", tool, "check", listed)) == ""


def migrations(root):
    found = (p for top in ("billing", "portal", "tariffs") for p in (root / top).rglob("0*.py"))
    return {path.read_bytes(): path.relative_to(root) for path in found}


def test_no_released_migration_has_been_edited(release):
    released, present = migrations(release), migrations(needs.ROOT)
    assert released
    assert [path for text, path in released.items() if text not in present] == []
