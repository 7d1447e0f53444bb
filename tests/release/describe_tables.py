"""Run in an installation: writes its tables' columns and constraints beside its data folder."""

import json

from django.conf import settings
from django.db import connection

look, cursor, found = connection.introspection, connection.cursor(), {}
for table in look.table_names():
    described = look.get_table_description(cursor, table)
    # Migrations give the link tables of Django's own logins a wider key than its models do.
    described = [c for c in described if not (table.startswith("auth_") and c.name == "id")]
    columns = sorted((c.name, c.type_code, c.null_ok) for c in described)
    rules = sorted({str(sorted(c.items())) for c in look.get_constraints(cursor, table).values()})
    found[table] = [columns, rules]
(settings.DATA_DIR.parent / "tables.json").write_text(json.dumps(found))
