"""Tables made straight from the models, for a database that has no rows to carry over.

Replaying the migrations ends in the same tables, and takes ten times as long.
"""

from django.apps.registry import Apps
from django.db import connection
from django.db.migrations.recorder import MigrationRecorder

Migrations = set[tuple[str, str]]


def create_tables(apps: Apps, migrations: Migrations) -> None:
    """Create the tables of `apps`, and record as applied the migrations that lead to them."""
    recorder = MigrationRecorder(connection)
    recorder.ensure_schema()
    with connection.schema_editor() as editor:
        for model in apps.get_models():
            if model._meta.can_migrate(connection):
                editor.create_model(model)
        for app, name in sorted(migrations):
            recorder.record_applied(app, name)
