import json

import pytest
import time_machine

from tests.imports.files import command
from tests.test_examples import EXAMPLES, bill, import_examples

pytestmark = [pytest.mark.django_db, pytest.mark.postgres]


def test_an_old_system_that_bills_rightly_differs_in_nothing_before_or_after_the_run(tmp_path):
    lines = (EXAMPLES / "expected.jsonl").read_text(encoding="utf-8").splitlines()
    expected, path = [json.loads(line) for line in lines], tmp_path / "stare.csv"

    def differing(invoices):
        rows = (f"{one['contract']},{one['to']},{one['gross']}" for one in invoices)
        path.write_text("\n".join(["contract,to,gross", *rows]))
        found = map(json.loads, command("compare_invoices", path, "--json").splitlines())
        return [(one["contract"], one["explanation"]) for one in found if one["old_gross"]]

    with time_machine.travel("2025-09-02 10:00 +0000"):
        import_examples()
        for day in (EXAMPLES / "runs.txt").read_text().split()[:3]:
            assert differing(one for one in expected if one["issued"] == day) == [], day
            bill(day)
        assert differing(expected) == []
