"""The kinds of file that can be imported, and running an import.

A kind is a module of this package with a `KIND = ImportKind(...)`; nothing else registers it.
A module of the same name in `undoing` lets its imports be taken back.
"""

import pkgutil
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date
from functools import cache, cached_property
from importlib import import_module
from itertools import islice
from typing import Any

from django import forms
from django.db import OperationalError, connection, transaction
from django.utils.translation import gettext as _
from django_stubs_ext import StrOrPromise
from psycopg.errors import DeadlockDetected

import billing.imports
from billing.common import formats
from billing.common.actor import current_user
from billing.common.refusal import Refusal
from billing.common.roles import Role
from billing.common.spreadsheets import csv_bytes
from billing.imports import cells, limits
from billing.imports.columns import BAD_ROW_HEADERS
from billing.imports.grids import Cell, Formatted
from billing.imports.models import PastImport
from billing.imports.report import Problem, Report
from billing.imports.table import Column, Row, Table, read_table
from billing.imports.traces import Tracer
from billing.imports.undoing import undo_of
from billing.metering.readings import Saved

__all__ = ["ImportKind", "Job", "Problem", "Report", "Saved", "all_kinds", "run_import"]

CHUNK_ROWS = 2000


@dataclass(frozen=True)
class ImportKind:
    """A kind of file. `load` saves good rows and records bad ones; `run_import` may roll back."""

    name: str
    label: StrOrPromise
    roles: tuple[Role, ...]
    load: Callable[["Job"], None]
    # Empty where the file is not a table, and `load` reads `job.data` itself.
    columns: Sequence[Column] = ()
    # Whether a column that is not listed refuses the file, rather than being noted and ignored.
    strict: bool = False
    # The form that asks staff for this kind's options. Its cleaned data is `job.options`.
    options: type[forms.Form] | None = None
    description: StrOrPromise = ""


@dataclass
class Job:
    """One file being imported, inside a transaction."""

    kind: ImportKind
    data: bytes
    today: date
    filename: str = ""
    options: Mapping[str, Any] = field(default_factory=dict)
    dry_run: bool = False
    report: Report = field(default_factory=Report)
    # The table, once it has been read. A kind may also set it, to choose its columns late.
    read: Table | None = None

    @cached_property
    def table(self) -> Table:
        self.read = self.read or read_table(self.data, self.kind.columns, strict=self.kind.strict)
        if self.read.ignored:
            self.note(_("These columns were ignored: %s.") % ", ".join(self.read.ignored[:30]))
        for title, unit in self.read.converted.items():
            message = _("The figures in column “%(title)s” were converted to %(unit)s.")
            self.note(message % {"title": title, "unit": unit})
        return self.read

    def rows(self) -> Iterator[Row]:
        """The rows whose cells could all be read. The others are recorded as bad."""
        for row in self.table:
            for refusal in row.problems:
                self.record(row, refusal)
            if not row.problems:
                yield row

    def chunks(self, size: int = CHUNK_ROWS) -> Iterator[list[Row]]:
        rows = self.rows()
        while chunk := list(islice(rows, size)):
            yield chunk

    def record(self, row: Row | int, result: Saved | Refusal) -> None:
        """Count a row, or a numbered entry of a file that is no table, or note why it is bad."""
        if isinstance(result, Saved):
            setattr(self.report, result.value, getattr(self.report, result.value) + 1)
            return
        if len(self.report.problems) >= limits.MOST_PROBLEMS:
            raise Refusal(
                _("Reading stopped after %s errors.") % formats.number(limits.MOST_PROBLEMS)
            )
        column = result.field
        header = self.read.headers.get(column, column) if self.read else column
        number = row if isinstance(row, int) else row.number
        self.report.problems.append(Problem(number, header, str(result)))

    def warn(self, row: Row | int, message: StrOrPromise) -> None:
        """Point out a row that loads, but that somebody should look at."""
        number = row if isinstance(row, int) else row.number
        self.report.warnings.append(Problem(number, "", str(message)))

    def note(self, message: StrOrPromise) -> None:
        self.report.notes.append(str(message))


@cache
def all_kinds() -> dict[str, ImportKind]:
    names = (module.name for module in pkgutil.iter_modules(billing.imports.__path__))
    found = (getattr(import_module(f"billing.imports.{name}"), "KIND", None) for name in names)
    return {kind.name: kind for kind in found if isinstance(kind, ImportKind)}


def label_of(kind: str) -> str:
    return str(getattr(all_kinds().get(kind), "label", kind))


def run_import(
    kind: ImportKind | str,
    data: bytes,
    *,
    today: date,
    dry_run: bool = False,
    skip_bad_rows: bool = False,
    filename: str = "",
    options: Mapping[str, Any] | None = None,
) -> Report:
    """Import a file, all or nothing. A bad file is reported, not raised.

    A dry run does everything that a real one does, and then rolls back.
    """
    kind = all_kinds()[kind] if isinstance(kind, str) else kind
    job = Job(kind, data, today, filename, options or {}, dry_run)
    report = job.report
    try:
        limits.check_size(len(data))
        with exclusive_transaction(kind):
            undo = undo_of(kind.name)
            tracer = Tracer(undo.watched) if undo and not dry_run else None
            kind.load(job)
            report.refused = bool(report.problems) and not skip_bad_rows
            report.saved = not (dry_run or report.refused)
            if not report.saved:
                transaction.set_rollback(True)
            elif tracer and (written := tracer.written()):
                report.import_id = PastImport.objects.create(
                    kind=kind.name,
                    filename="".join(filter(str.isprintable, filename))[-200:],
                    new=report.new,
                    changed=report.changed,
                    written=written,
                    created_by=current_user(),
                ).pk
    except Refusal as refusal:
        report.problems.append(Problem(None, refusal.field, str(refusal)))
        report.refused, report.saved = True, False
        report.new = report.changed = report.unchanged = 0
    else:
        if job.read and report.problems:
            report.bad_rows_csv = csv_bytes(_bad_rows(job.read, report.problems))
        elif job.read and not next(job.read.lines(), None):
            job.note(_("The file has no rows under its header."))
    for listed in (report.problems, report.warnings):
        listed.sort(key=lambda problem: problem.row or 0)
    return report


@contextmanager
def exclusive_transaction(kind: ImportKind) -> Iterator[None]:
    """A transaction that waits for other imports of the kind, so a file sent twice loads once."""
    try:
        with transaction.atomic():
            if connection.vendor == "postgresql":
                with connection.cursor() as cursor:
                    cursor.execute("SELECT pg_advisory_xact_lock(hashtext(%s))", [kind.name])
            yield
    except OperationalError as error:
        if isinstance(error.__cause__, DeadlockDetected):
            raise Refusal(_("Other work needed the same contracts. Try again.")) from error
        raise


def _as_text(cell: Cell) -> Cell:
    """Keep a format's zeros, which the CSV writer would drop."""
    padded = isinstance(cell, Formatted) and (cell.text.isdigit() or "E" in cell.text)
    return cells.plain(cell) if padded else cell


def _bad_rows(table: Table, problems: Sequence[Problem]) -> Iterator[list[object]]:
    causes = defaultdict(list)
    for problem in problems:
        causes[problem.row].append(f"{problem.column}: {problem.message}".removeprefix(": "))
    earlier = {at for at, title in enumerate(table.titles) if title in BAD_ROW_HEADERS}
    titles = (title for title in table.titles_with_units if title not in BAD_ROW_HEADERS)
    yield [*BAD_ROW_HEADERS, *titles]
    for number, line in table.lines():
        if number in causes:
            kept = (_as_text(cell) for at, cell in enumerate(line) if at not in earlier)
            yield [number, " ".join(causes[number]), *kept]
