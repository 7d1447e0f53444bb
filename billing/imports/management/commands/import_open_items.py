from django.core.management.base import CommandParser

from billing.imports import open_items
from billing.imports.command import ImportCommand


class Command(ImportCommand):
    help = "Import an old system's unpaid invoices and credits. The columns: docs/file-formats.md."
    kind = open_items.KIND

    def add_arguments(self, parser: CommandParser) -> None:
        super().add_arguments(parser)
        parser.add_argument(
            "--replace-opening-balances",
            action="store_true",
            help="withdraw the opening balances of the customers in the file",
        )
