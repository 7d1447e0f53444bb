from billing.imports.command import ImportCommand
from billing.imports.payments import KIND


class Command(ImportCommand):
    help = "Book a bank statement. A payment that was imported before is not booked again."
    file_help = "an MT940, camt.053, CSV or XLSX file, or - for standard input"
    kind = KIND
