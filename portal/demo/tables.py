"""An empty database gets its tables straight from the models.

Replaying the migrations ends in the same tables, and takes as long as the rest of the demo.
"""

from django.apps import apps
from django.core.management import call_command
from django.db import connection
from django.db.migrations.loader import MigrationLoader
from django.db.migrations.recorder import MigrationRecorder


def set_up_tables() -> None:
    recorder = MigrationRecorder(connection)
    if set(connection.introspection.table_names()) <= {recorder.Migration._meta.db_table}:
        recorder.ensure_schema()
        migrations = MigrationLoader(connection).disk_migrations
        with connection.schema_editor() as editor:
            for model in apps.get_models():
                if model._meta.can_migrate(connection):
                    editor.create_model(model)
            for app, name in migrations:
                recorder.record_applied(app, name)
    # Brings an older demo up to date, and adds the guards, roles and dated tables to a new one.
    call_command("migrate", verbosity=0, interactive=False)
