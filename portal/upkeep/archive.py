"""A backup: one ZIP with every table as JSON lines, every stored file, and a manifest.

It holds no SQL, so it restores into SQLite or PostgreSQL alike. The manifest names the
migrations that its tables had, so a later release can rebuild those tables and migrate on.
"""

import json
import shutil
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from datetime import date, datetime, time
from itertools import islice
from pathlib import Path, PurePosixPath
from typing import Any

from django.apps.registry import Apps
from django.conf import settings
from django.core.files.base import File
from django.core.files.storage import default_storage
from django.core.management import call_command
from django.core.management.color import no_style
from django.db import connection, models, transaction
from django.db.migrations.executor import MigrationExecutor
from django.utils import timezone
from django.utils.translation import gettext as _

from billing.common import guards
from billing.common.refusal import Refusal
from billing.ksef import strays
from portal.upkeep.snapshot import one_moment
from portal.upkeep.tables import Migrations, create_tables

FORMAT = 1
MANIFEST = "manifest.json"
BATCH = 2000
# A database with a row in any of these is in use, and is never restored over.
SIGNS_OF_USE = ("contracts_customer", "contracts_utility", "tariffs_tariff", "auth_user")

Model = type[models.Model]


def _applied() -> Migrations:
    return set(MigrationExecutor(connection).loader.applied_migrations)


def _apps(migrations: Migrations) -> Apps:
    """The models as these migrations leave them."""
    loader = MigrationExecutor(connection).loader
    known = [node for node in migrations if node in loader.graph.nodes]
    return loader.project_state(known).apps


def _tables(migrations: Migrations) -> dict[str, Model]:
    found = _apps(migrations).get_models(include_auto_created=True)
    return {m._meta.db_table: m for m in found if m._meta.managed and not m._meta.proxy}


def _as_text(value: object) -> str:
    if isinstance(value, bytes | memoryview):
        return bytes(value).hex()
    return value.isoformat() if isinstance(value, date | datetime | time) else str(value)


def _stored_files(folder: str = "") -> Iterator[str]:
    try:
        folders, names = default_storage.listdir(folder)
    except FileNotFoundError:
        return
    yield from (str(PurePosixPath(folder, name)) for name in names)
    for inner in folders:
        yield from _stored_files(str(PurePosixPath(folder, inner)))


def back_up(path: Path) -> dict[str, Any]:
    """Write a backup, which takes its name only once it is whole. Returns the manifest."""
    unfinished = path.with_name(f"{path.name}.part")
    try:
        unfinished.touch(mode=0o600)
        with zipfile.ZipFile(unfinished, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            with one_moment():
                migrations = _applied()
                tables = {
                    table: _write_table(archive, table, model)
                    for table, model in _tables(migrations).items()
                }
            # A file is stored before its row, so these cover every row just written.
            files = sum(_write_file(archive, name) for name in _stored_files())
            manifest = {
                "format": FORMAT,
                "created": timezone.now().isoformat(),
                "migrations": sorted(migrations),
                "tables": tables,
                "files": files,
                "rehearsal": settings.REHEARSAL,
            }
            archive.writestr(MANIFEST, json.dumps(manifest))
        unfinished.replace(path)
    finally:
        unfinished.unlink(missing_ok=True)
    return manifest


def summary(manifest: dict[str, Any]) -> str:
    rows = sum(table["rows"] for table in manifest["tables"].values())
    return _("Rows: %(rows)s. Files: %(files)s.") % {"rows": rows, "files": manifest["files"]}


def _write_table(archive: zipfile.ZipFile, table: str, model: Model) -> dict[str, Any]:
    names, count = [field.attname for field in model._meta.concrete_fields], 0
    rows = model._base_manager.order_by("pk").values_list(*names).iterator(BATCH)
    with archive.open(f"tables/{table}.jsonl", "w", force_zip64=True) as file:
        while batch := list(islice(rows, BATCH)):
            file.write("".join(f"{json.dumps(row, default=_as_text)}\n" for row in batch).encode())
            count += len(batch)
    return {"columns": names, "rows": count}


def _write_file(archive: zipfile.ZipFile, name: str) -> bool:
    try:
        source = default_storage.open(name)
    except FileNotFoundError:
        return False  # A temporary file, deleted since the listing.
    with source, archive.open(f"files/{name}", "w", force_zip64=True) as target:
        shutil.copyfileobj(source, target)
    return True


def restore(path: Path) -> dict[str, Any]:
    """Fill an unused database and the file storage from a backup. Returns the manifest."""
    try:
        archive = zipfile.ZipFile(path)
        manifest: dict[str, Any] = json.loads(archive.read(MANIFEST))
        damaged = archive.testzip()
    except (zipfile.BadZipFile, zlib.error, KeyError, ValueError, EOFError):
        raise Refusal(_("%s is not a whole backup of Struga.") % path) from None
    with archive:
        if damaged:
            raise Refusal(_("The backup is damaged at %s.") % damaged)
        if manifest.get("rehearsal") and not settings.REHEARSAL:
            raise Refusal(
                _("This is a rehearsal's backup, with trial invoices. Import the files instead.")
            )
        migrations = {(app, name) for app, name in manifest["migrations"]}
        _check_restorable(manifest["format"], migrations)
        _rebuild_tables(migrations)
        _restore_files(archive)
        tables = _tables(migrations)
        with transaction.atomic():
            _empty(tables)
            for table, about in manifest["tables"].items():
                _load_table(archive, table, tables[table], about["columns"])
            with connection.cursor() as cursor:
                for statement in connection.ops.sequence_reset_sql(no_style(), [*tables.values()]):
                    cursor.execute(statement)
    call_command("migrate", verbosity=0)
    strays.note_restore(datetime.fromisoformat(manifest["created"]), timezone.now())
    return manifest


def _check_restorable(version: int, migrations: Migrations) -> None:
    loader = MigrationExecutor(connection).loader
    replaced = {old for new in loader.replacements.values() for old in new.replaces}
    if version > FORMAT or migrations - set(loader.graph.nodes) - replaced:
        raise Refusal(_("The backup comes from a later release of Struga. Upgrade first."))
    with connection.cursor() as cursor:
        for table in set(SIGNS_OF_USE) & set(connection.introspection.table_names()):
            cursor.execute(f"SELECT 1 FROM {table} LIMIT 1")
            if cursor.fetchone():
                raise Refusal(_("This database is in use. Restore into a new, empty one."))


def _rebuild_tables(migrations: Migrations) -> None:
    """Give the database exactly the tables that the backup was made from."""
    applied = _applied()
    if applied == migrations:
        return
    if applied:
        cascade = " CASCADE" if connection.vendor == "postgresql" else ""
        with (
            connection.constraint_checks_disabled(),
            guards.lifted(),
            connection.cursor() as cursor,
        ):
            for table in [*_tables(applied), "django_migrations"]:
                cursor.execute(f"DROP TABLE IF EXISTS {connection.ops.quote_name(table)}{cascade}")
    create_tables(_apps(migrations), migrations)


def _empty(tables: Iterable[str]) -> None:
    """Remove the rows that `migrate` seeds, as the backup has its own."""
    with guards.lifted():
        connection.ops.execute_sql_flush(connection.ops.sql_flush(no_style(), list(tables)))


def _restore_files(archive: zipfile.ZipFile) -> None:
    for entry in archive.infolist():
        if entry.filename.startswith("files/"):
            name = entry.filename.removeprefix("files/")
            if default_storage.exists(name):
                with default_storage.open(name) as present:
                    if present.read() == archive.read(entry):
                        continue
                default_storage.delete(name)
            with archive.open(entry) as source:
                default_storage.save(name, File(source))


def _from_text(field: Any, value: Any) -> Any:
    if value is None:
        return None
    if isinstance(field, models.BinaryField):
        value = bytes.fromhex(value)
    return field.get_db_prep_save(field.to_python(value), connection)


def _load_table(archive: zipfile.ZipFile, table: str, model: Model, names: list[str]) -> None:
    # Plain inserts, because the ORM would stamp `auto_now` fields with today.
    by_name: dict[str, Any] = {field.attname: field for field in model._meta.concrete_fields}
    quote = connection.ops.quote_name
    fields = [by_name[name] for name in names]
    columns, places = ", ".join(quote(f.column) for f in fields), ", ".join(["%s"] * len(fields))
    with archive.open(f"tables/{table}.jsonl") as file, connection.cursor() as cursor:
        while lines := list(islice(file, BATCH)):
            cursor.executemany(
                f"INSERT INTO {quote(table)} ({columns}) VALUES ({places})",
                [list(map(_from_text, fields, json.loads(line))) for line in lines],
            )
