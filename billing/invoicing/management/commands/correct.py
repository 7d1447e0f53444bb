from argparse import ArgumentParser
from typing import Any

from django.utils import timezone
from django.utils.translation import gettext as _

from billing.common import formats
from billing.common.commands import StrugaCommand, day_argument
from billing.contracts.models import Contract
from billing.invoicing import corrections, issuing, numbering
from tariffs.queries import price_books


class Command(StrugaCommand):
    help = "Issue corrections for the contracts whose facts changed in billed time."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--on", type=day_argument, help="the issue date (default: today)")
        parser.add_argument("--dry-run", action="store_true", help="list, but issue nothing")
        parser.add_argument("--no-documents", action="store_true", help="render and send later")
        parser.add_argument("--all", action="store_true", help="check every billed contract")

    def handle(self, *args: Any, **options: Any) -> None:
        today, dry = timezone.localdate(), options["dry_run"]
        on = options["on"] or today
        numbering.check_issue_date(on, None if dry else today)
        contracts = corrections.awaiting_correction()
        if options["all"]:
            contracts = Contract.objects.filter(priced_to__isnull=False)
        books, count = price_books() if dry else {}, 0
        # Flats go first: rebilling a parent's days may need their corrected daily means.
        for contract in sorted(contracts, key=lambda one: one.parent_id is None):
            try:
                if dry:
                    changes = corrections.review(contract, on, book=books[contract.area_id]).changes
                    rows = [(change.draft.days, change.totals.gross) for change in changes]
                else:
                    rows = [(one.days, one.gross) for one in corrections.correct(contract, on)]
            except corrections.CannotCorrect as refusal:
                self.stderr.write(f"{contract}: {refusal}", self.style.WARNING)
                continue
            count += len(rows)
            for days, gross in rows:
                self.stdout.write(f"{contract}, {formats.days(*days)}: {formats.money(gross)}")
        if dry:
            self.stdout.write(_("Dry run: nothing was saved."))
        self.stdout.write(_("Documents: %s.") % count)
        if not dry and not options["no_documents"]:
            issuing.request_documents()
