from billing.imports import faults
from billing.imports.command import ImportCommand


class Command(ImportCommand):
    help = "Import the days on which meters were faulty. The columns: docs/file-formats.md."
    kind = faults.KIND
