"""The base class of the import commands."""

import sys
from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.management.base import CommandError, CommandParser
from django.utils import timezone
from django.utils.translation import gettext as _

from billing.common.commands import StrugaCommand
from billing.common.refusal import Refusal
from billing.imports import limits
from billing.imports.kinds import ImportKind, Report, run_import


def read_file(name: str) -> bytes:
    """The bytes of a file, or for “-” of standard input."""
    try:
        if name == "-":
            return sys.stdin.buffer.read(limits.MOST_BYTES + 1)
        limits.check_size(Path(name).stat().st_size)
        with Path(name).open("rb") as file:
            return file.read(limits.MOST_BYTES + 1)
    except OSError as error:
        raise Refusal(
            _("The file %(name)s can't be read: %(cause)s.")
            % {"name": name, "cause": error.strerror}
        ) from None


class ImportCommand(StrugaCommand):
    """A command that imports a file of its `kind`. `kind_options` gives the job its `options`."""

    kind: ImportKind
    file_help = "a CSV or XLSX file, or - for standard input"

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", help=self.file_help)
        parser.add_argument("--dry-run", action="store_true", help="check it and save nothing")
        parser.add_argument(
            "--skip-bad-rows",
            action="store_true",
            help="load the sound rows, and write the bad ones to FILE.bad-rows.csv",
        )
        parser.add_argument("--bad-rows", metavar="PATH", help="write the bad rows here instead")

    def kind_options(self, options: dict[str, Any]) -> dict[str, Any]:
        return options

    def read_file(self, name: str) -> bytes:
        return read_file(name)

    def handle(self, *args: Any, **options: Any) -> None:
        name = str(options["file"])
        report = run_import(
            self.kind,
            self.read_file(name),
            today=timezone.localdate(),
            dry_run=options["dry_run"],
            skip_bad_rows=options["skip_bad_rows"],
            filename=Path(name).name,
            options=self.kind_options(options),
        )
        for note in report.notes:
            self.stdout.write(note)
        problems = [str(problem) for problem in report.problems]
        if report.refused:
            raise CommandError("\n".join([_("Nothing was imported from %s.") % name, *problems]))
        for problem in problems:
            self.stderr.write(problem)
        for warning in report.warnings:
            self.stdout.write(_("Warning: %s") % warning)
        self.stdout.write(report.summary)
        if report.import_id:
            message = _("This is import %(id)s. To take it back: undo_import %(id)s")
            # Scripts read the summary as the last line of the output.
            self.stderr.write(message % {"id": report.import_id}, str)
        if options["dry_run"]:
            self.stdout.write(_("This was a dry run: nothing was saved."))
        if report.bad_rows_csv and (report.saved or options["bad_rows"]):
            self._write_bad_rows(report, name, options["bad_rows"])

    def _write_bad_rows(self, report: Report, name: str, chosen: str | None) -> None:
        beside = Path(chosen or f"{'stdin' if name == '-' else name}.bad-rows.csv")
        for path in (beside, Path(settings.MEDIA_ROOT).parent / beside.name):
            try:
                path.write_bytes(report.bad_rows_csv)
            except OSError:
                continue
            self.stdout.write(_("The bad rows are in %s.") % path)
            return
        raise Refusal(_("The bad rows could not be written to %s.") % beside)
