"""The demo's short cut past the migrations must end where they end."""

import json

import pytest

from tests.stack import Site

pytestmark = pytest.mark.services

DESCRIBE = """
import json
from django.db import connection
look, cursor, found = connection.introspection, connection.cursor(), {}
for table in look.table_names():
    described = look.get_table_description(cursor, table)
    columns = sorted((c.name, c.type_code, c.null_ok) for c in described)
    rules = sorted({str(sorted(c.items())) for c in look.get_constraints(cursor, table).values()})
    cursor.execute(f"SELECT count(*) FROM {table}")
    found[table] = [columns, rules, cursor.fetchone()[0]]
print(json.dumps(found))
"""


def test_tables_made_from_the_models_equal_migrated_ones(tmp_path):
    ways = {
        "migrated": "run('migrate', verbosity=0)",
        "direct": "from portal.demo.tables import set_up_tables; set_up_tables()",
    }
    found = {}
    for name, code in ways.items():
        with Site(tmp_path / name) as site:
            found[name] = json.loads(site.script(code + DESCRIBE))
    assert "ledger_entry" in found["direct"]
    assert found["direct"] == found["migrated"]
