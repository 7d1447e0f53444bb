from argparse import ArgumentParser
from decimal import Decimal
from typing import Any

from django.utils import timezone
from django.utils.translation import gettext as _

from billing.common import formats
from billing.common.commands import StrugaCommand
from billing.contracts.models import Customer
from billing.ledger.queries import chunks
from billing.payments import notes, tasks


class Command(StrugaCommand):
    help = "Issue and send interest notes for invoices that were paid late. Safe to repeat."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--dry-run", action="store_true", help="list them, but issue nothing")

    def handle(self, *args: Any, **options: Any) -> None:
        make = notes.draft_notes if options["dry_run"] else notes.issue_notes
        count, total = 0, Decimal(0)
        for chunk in chunks(Customer.objects.values_list("pk", flat=True)):
            for note in make(chunk, timezone.localdate()):
                count, total = count + 1, total + note.amount
                line = f"{note.number} {note.customer.number}: {formats.money(note.amount)}"
                self.stdout.write(line.strip())
        self.stdout.write(
            _("Interest notes: %(count)s, in all %(total)s.")
            % {"count": count, "total": formats.money(total)}
        )
        if options["dry_run"]:
            self.stdout.write(_("Dry run: nothing was saved."))
        else:
            tasks.send_letters.delay()
