from billing.imports.command import ImportCommand
from billing.imports.subsidies import KIND


class Command(ImportCommand):
    help = "Import the gmina's subsidies. Changes in billed time are left for `correct`."
    kind = KIND
