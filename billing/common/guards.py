"""Triggers by which the database itself refuses to change what has been issued.

They are put in place after every `migrate`, not by a migration, because SQLite drops a
table's triggers whenever a later migration rebuilds the table.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from django.apps import apps
from django.db import connections, models, transaction

REFUSAL = "issued records cannot be changed or deleted"
# PostgreSQL's setting in which one transaction names the table that it may update.
_OPEN_TABLE = "struga.open_table"


class AppendOnly(models.Model):
    """A table whose rows can be added and never changed or deleted."""

    # An SQL condition on NEW under which even an insert is refused.
    refuse_insert_when = ""

    class Meta:
        abstract = True


@dataclass(frozen=True)
class _Trigger:
    table: str
    event: str
    condition: str = "TRUE"

    @property
    def name(self) -> str:
        return f"{self.table}_no_{self.event.lower()}"

    def create(self, vendor: str) -> list[str]:
        head = f"CREATE TRIGGER {self.name} BEFORE {self.event} ON {self.table}"
        if vendor == "sqlite":
            return [f"{head} WHEN {self.condition} BEGIN SELECT RAISE(ABORT, '{REFUSAL}'); END"]
        scope = "STATEMENT" if self.event == "TRUNCATE" else "ROW"
        condition = self.condition
        if self.event == "UPDATE":
            condition = f"current_setting('{_OPEN_TABLE}', true) IS DISTINCT FROM '{self.table}'"
        return [
            f"CREATE OR REPLACE FUNCTION {self.name}() RETURNS trigger LANGUAGE plpgsql AS $$ "
            f"BEGIN IF {condition} THEN RAISE EXCEPTION '{REFUSAL}' "
            "USING ERRCODE = 'integrity_constraint_violation'; END IF; RETURN NEW; END $$",
            f"{head} FOR EACH {scope} EXECUTE FUNCTION {self.name}()",
        ]

    def drop(self, vendor: str) -> str:
        place = "" if vendor == "sqlite" else f" ON {self.table}"
        return f"DROP TRIGGER IF EXISTS {self.name}{place}"


def _triggers(using: str) -> Iterator[_Trigger]:
    connection = connections[using]
    tables = connection.introspection.table_names()
    for model in apps.get_models():
        table = model._meta.db_table
        if issubclass(model, AppendOnly) and table in tables:
            yield _Trigger(table, "UPDATE")
            yield _Trigger(table, "DELETE")
            if connection.vendor == "postgresql":
                yield _Trigger(table, "TRUNCATE")
            if model.refuse_insert_when:
                yield _Trigger(table, "INSERT", model.refuse_insert_when)


def install(using: str = "default", **_signal: Any) -> None:
    connection = connections[using]
    with transaction.atomic(using), connection.cursor() as cursor:
        for trigger in _triggers(using):
            for statement in [trigger.drop(connection.vendor), *trigger.create(connection.vendor)]:
                cursor.execute(statement)


def make_way(using: str = "default", plan: Any = (), **_signal: Any) -> None:
    """Before migrating: SQLite can't rebuild a table that another table's trigger mentions."""
    connection = connections[using]
    if plan and connection.vendor == "sqlite":
        with connection.cursor() as cursor:
            for trigger in _triggers(using):
                if trigger.event == "INSERT":
                    cursor.execute(trigger.drop(connection.vendor))


@contextmanager
def lifted(using: str = "default") -> Iterator[None]:
    """Drop the guards for a while: for a migration that must rewrite issued rows, or a test."""
    connection = connections[using]
    with connection.cursor() as cursor:
        for trigger in _triggers(using):
            cursor.execute(trigger.drop(connection.vendor))
    try:
        yield
    finally:
        install(using)


@contextmanager
def updating(model: type[models.Model], using: str = "default") -> Iterator[None]:
    """Let this transaction alone update one table's rows, in order to anonymise them.

    Unlike `lifted`, it is safe on a running site: other connections stay guarded and are not
    made to wait for a table lock, and a failure rolls the permission back with the changes.
    """
    connection = connections[using]
    trigger = _Trigger(model._meta.db_table, "UPDATE")
    with transaction.atomic(using), connection.cursor() as cursor:
        if not issubclass(model, AppendOnly):
            yield
        elif connection.vendor == "postgresql":
            cursor.execute("SELECT set_config(%s, %s, true)", [_OPEN_TABLE, trigger.table])
            yield
            cursor.execute("SELECT set_config(%s, '', true)", [_OPEN_TABLE])
        else:
            # SQLite has one writer at a time, and others never see the schema without it.
            cursor.execute(trigger.drop(connection.vendor))
            yield
            cursor.execute(*trigger.create(connection.vendor))
