from billing.imports import meters
from billing.imports.command import ImportCommand


class Command(ImportCommand):
    help = "Import meters, with their fittings and removals. The columns: docs/file-formats.md."
    kind = meters.KIND
