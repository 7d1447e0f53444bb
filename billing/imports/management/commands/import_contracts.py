from billing.imports import contracts
from billing.imports.command import ImportCommand


class Command(ImportCommand):
    help = "Import customers, contracts and their dated terms. The columns: docs/file-formats.md."
    kind = contracts.KIND
