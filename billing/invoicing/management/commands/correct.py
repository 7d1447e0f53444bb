from argparse import ArgumentParser
from datetime import date
from typing import Any

from django.utils import timezone
from django.utils.translation import gettext as _

from billing.common import formats
from billing.common.commands import StrugaCommand, day_argument
from billing.contracts.models import Contract
from billing.invoicing import corrections, issuing, numbering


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
        since, count = date.min if options["all"] else None, 0
        # Flats go first: a parent's unread flats are deducted at their corrected daily means.
        for contract in sorted(contracts, key=lambda one: one.parent_id is None):
            if dry:
                found = corrections.review(contract, on, since=since, partly=True)
            else:
                _issued, found = corrections.correct_partly(contract, on, since=since)
            count += len(found.changes)
            for change in found.changes:
                days, gross = formats.days(*change.draft.days), formats.money(change.totals.gross)
                self.stdout.write(f"{contract}, {days}: {gross}")
            if found.held:
                self.stderr.write(f"{contract}: {found.problem}", self.style.WARNING)
        if dry:
            self.stdout.write(_("Dry run: nothing was saved."))
        self.stdout.write(_("Documents: %s.") % count)
        if not dry and not options["no_documents"]:
            issuing.request_documents()
