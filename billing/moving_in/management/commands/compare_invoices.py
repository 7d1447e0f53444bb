import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from django.core.files.base import ContentFile
from django.core.management.base import CommandError, CommandParser
from django.utils import timezone
from django.utils.translation import gettext as _

from billing.common import formats
from billing.common.commands import StrugaCommand, progress_bar
from billing.common.refusal import Refusal
from billing.common.spreadsheets import csv_bytes, xlsx_bytes
from billing.imports.command import read_file
from billing.moving_in import comparison, queries
from billing.moving_in.models import Comparison, Finding, Outcome

_KEYS = (
    *("outcome", "difference", "old_gross", "gross", "old_number", "number", "old_last_day"),
    *("first_day", "last_day", "old_water", "water", "old_sewage", "sewage", "explanation"),
)


class Command(StrugaCommand):
    help = "Set an old system's invoices beside Struga's. It issues and sends nothing."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", help="a CSV or XLSX file, or - for standard input")
        parser.add_argument("--json", action="store_true", help="print an object a difference")
        parser.add_argument(
            "--output", metavar="FILE", help="write every row to a CSV or XLSX file"
        )

    def handle(self, *args: Any, **options: Any) -> None:
        name = str(options["file"])
        job = comparison.start(ContentFile(read_file(name), Path(name).name))
        with progress_bar() as bar:
            while job.working:
                job = comparison.advance(job.pk, timezone.localdate())
                bar.total = job.total
                bar.update(job.done - bar.n)
        if job.problems or job.error:
            causes = job.problems or [job.error]
            raise CommandError("\n".join([_("Nothing was compared from %s.") % name, *causes]))
        for finding in queries.largest_first(job).exclude(outcome=Outcome.SAME).iterator():
            self.stdout.write(_as_json(finding) if options["json"] else _as_text(finding))
        for line in _totals(queries.summary_of(job)):
            (self.stderr if options["json"] else self.stdout).write(line, str)
        if options["output"]:
            _write(job, Path(options["output"]))


def _as_text(one: Finding) -> str:
    amounts = _("%(difference)s (before %(old)s, in Struga %(new)s)") % {
        "difference": ("+" if one.difference > 0 else "") + formats.money(one.difference),
        "old": "–" if one.old_gross is None else formats.money(one.old_gross),
        "new": "–" if one.gross is None else formats.money(one.gross),
    }
    what = one.cause_names if one.outcome == Outcome.DIFFERENT else one.get_outcome_display()
    named = " ".join(filter(None, [one.contract_number, one.old_number]))
    return f"{named}: {amounts}: {what}. {one.explanation}"


def _as_json(one: Finding) -> str:
    values = {key: getattr(one, key) for key in _KEYS}
    whole = {"contract": one.contract_number, "causes": one.causes.split()} | values
    return json.dumps(whole, default=str, ensure_ascii=False)


def _totals(summary: queries.Summary) -> Iterator[str]:
    yield _("In all: %(old)s in the old system, %(new)s in Struga.") % {
        "old": formats.money(summary.old_gross),
        "new": formats.money(summary.gross),
    }
    yield str(summary)


def _write(job: Comparison, path: Path) -> None:
    rows = queries.table(job)
    data = xlsx_bytes({_("Comparison"): rows}) if path.suffix == ".xlsx" else csv_bytes(rows)
    try:
        path.write_bytes(data)
    except OSError as error:
        message = _("The file %(name)s can't be written: %(cause)s.")
        raise Refusal(message % {"name": path, "cause": error.strerror}) from None
