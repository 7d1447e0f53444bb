from django.core.management.base import CommandParser

from billing.imports import samples
from billing.imports.command import ImportCommand


class Command(ImportCommand):
    help = "Load laboratory results: contract, date, indicator, value, and optionally limit, point."
    kind = samples.KIND

    def add_arguments(self, parser: CommandParser) -> None:
        super().add_arguments(parser)
        parser.add_argument(
            "--replace", action="store_true", help="correct stored results that differ"
        )
