from pathlib import Path
from typing import Any

from django.core.management.base import CommandError, CommandParser

from billing.common.commands import day_argument
from billing.common.refusal import Refusal
from billing.imports.command import ImportCommand
from billing.imports.group_sheets import import_tariff
from billing.tariff_changes import messages
from billing.tariff_changes.publishing import read_months
from tariffs.bundled import bundled_tariffs
from tariffs.criteria import PartPeriods


class Command(ImportCommand):
    help = "Publish a bundled tariff or a group sheet for an area, which is created if it is new."

    def add_arguments(self, parser: CommandParser) -> None:
        bundled = ", ".join(bundled_tariffs())
        parser.add_argument("file", metavar="NAME_OR_FILE", help=f"{bundled}, or a CSV or XLSX")
        parser.add_argument("--area", required=True, help="the area's code")
        parser.add_argument("--starts", required=True, type=day_argument, help="its first day")
        parser.add_argument("--months", help="the price periods (default: 12,12,12)")
        parser.add_argument(
            "--part-periods",
            choices=[rule.value for rule in PartPeriods],
            help="the fee for a part period (default: the bundled tariff's rule, or by-days)",
        )
        parser.add_argument("--name", default="", help="the name printed on invoices")
        parser.add_argument("--decision", default="", help="the regulator's decision")
        parser.add_argument("--dry-run", action="store_true", help="check it and save nothing")
        parser.add_argument(
            "--skip-bad-rows", action="store_true", help="no effect: a tariff is published whole"
        )

    def _source(self, name: str) -> str | bytes:
        if name in bundled_tariffs():
            return name
        if name != "-" and not Path(name).exists():
            known = ", ".join(bundled_tariffs())
            raise Refusal(messages.NO_SUCH_TARIFF % {"name": name, "known": known})
        return self.read_file(name)

    def handle(self, *args: Any, **options: Any) -> None:
        starts, months = options["starts"], options["months"]
        report = import_tariff(
            self._source(str(options["file"])),
            area=options["area"],
            # `call_command` passes a required option on as it was given.
            starts=day_argument(starts) if isinstance(starts, str) else starts,
            months=None if months is None else tuple(read_months(months)),
            part_periods=options["part_periods"],
            name=options["name"],
            decision=options["decision"],
            dry_run=options["dry_run"],
        )
        if report.refused:
            whole = [str(messages.ONLY_WHOLE)] if options["skip_bad_rows"] else []
            lines = [messages.NOT_PUBLISHED, *report.problems, *whole]
            raise CommandError("\n".join(map(str, lines)))
        for note in [*report.notes, report.summary]:
            self.stdout.write(note)
        if options["dry_run"]:
            self.stdout.write(str(messages.DRY_RUN))
