from django.apps import apps
from django.core.management import call_command
from django.db import connection
from django.db.migrations.loader import MigrationLoader
from django.db.migrations.recorder import MigrationRecorder

from portal.upkeep.tables import create_tables


def set_up_tables() -> None:
    """Does what `migrate` does, but on an empty database without replaying the migrations."""
    if set(connection.introspection.table_names()) <= {MigrationRecorder.Migration._meta.db_table}:
        create_tables(apps, set(MigrationLoader(connection).disk_migrations))
    # Brings an older demo up to date, and adds the guards, roles and dated tables to a new one.
    call_command("migrate", verbosity=0, interactive=False)
