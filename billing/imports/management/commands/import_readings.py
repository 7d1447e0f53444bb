from django.core.management.base import CommandParser

from billing.imports import readings
from billing.imports.command import ImportCommand


class Command(ImportCommand):
    help = "Import meter readings. The columns: docs/file-formats.md."
    kind = readings.KIND

    def add_arguments(self, parser: CommandParser) -> None:
        super().add_arguments(parser)
        parser.add_argument(
            "--replace", action="store_true", help="correct readings on record that differ"
        )
