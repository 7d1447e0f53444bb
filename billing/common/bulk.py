"""Fast id filters and inserts of many rows, for the billing run."""

from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from typing import Any, TypeVar

from django.db import connections, models
from django.db.models.expressions import RawSQL

M = TypeVar("M", bound=models.Model)

# The driver writes these as they are.
_PLAIN = frozenset({str, int, bool, Decimal, date, type(None)})


def id_list(ids: Iterable[int]) -> RawSQL:
    """Ids for an `__in` filter. As parameters, 500 take longer to prepare than to look up."""
    return RawSQL(",".join(f"{key:d}" for key in ids) or "NULL", [])


def insert(model: type[M], new: Iterable[M]) -> None:
    """Save new rows in order and give them their ids: by COPY on PostgreSQL."""
    rows, connection = list(new), connections["default"]
    if connection.vendor != "postgresql" or not rows:
        model._default_manager.bulk_create(rows)
        return
    fields: list[Any] = [field for field in model._meta.fields if field.concrete]
    table, quote = model._meta.db_table, connection.ops.quote_name
    columns = ", ".join(quote(field.column) for field in fields)
    with connection.cursor() as cursor, connection.wrap_database_errors:
        cursor.execute(
            "SELECT nextval(s) FROM pg_get_serial_sequence(%s, 'id') s, generate_series(1, %s)",
            [table, len(rows)],
        )
        ids = sorted(key for (key,) in cursor.fetchall())
        with cursor.copy(f"COPY {quote(table)} ({columns}) FROM STDIN") as copy:
            for row, key in zip(rows, ids, strict=True):
                # Takes the ids of related rows that were saved after they were assigned.
                row._prepare_related_fields_for_save("insert")  # type: ignore[attr-defined]
                row.pk, row._state.adding, row._state.db = key, False, connection.alias
                copy.write_row([_db_value(field, row, connection) for field in fields])


def _db_value(field: Any, row: models.Model, connection: Any) -> object:
    value = field.pre_save(row, True)
    if type(value) in _PLAIN and not isinstance(field, models.JSONField):
        return value
    value = field.get_db_prep_save(value, connection)
    # psycopg would write an enum's name rather than its value.
    return str(value) if isinstance(value, str) else value
