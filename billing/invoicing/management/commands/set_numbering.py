from typing import Any

from django.core.management.base import CommandParser
from django.utils import timezone

from billing.common.commands import StrugaCommand
from billing.invoicing.series import SERIES, confirmation, set_numbering


class Command(StrugaCommand):
    help = "Go on with an old system's numbering. Refused once the series has a number that year."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument(
            "--series",
            required=True,
            type=str.upper,
            choices=SERIES,
            help="FV for invoices, FK for corrections",
        )
        parser.add_argument("--year", required=True, type=int)
        parser.add_argument("--next", required=True, type=int, help="the first number to give")
        parser.add_argument(
            "--pattern",
            default="",
            help="such as 'FV/{number}/{month}/{year}'; it holds for later years too",
        )

    def handle(self, *args: Any, **options: Any) -> None:
        chosen = set_numbering(*(options[name] for name in ("series", "year", "next", "pattern")))
        self.stdout.write(confirmation(chosen, timezone.localdate()))
