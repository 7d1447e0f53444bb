from typing import Any

from django.core.management.base import CommandParser
from django.utils import timezone
from django.utils.translation import gettext as _

from billing.common import formats
from billing.common.commands import StrugaCommand
from billing.imports.kinds import label_of
from billing.imports.models import PastImport
from billing.workflows.past_imports import Undone, find_import, past_imports, undo_import

LISTED = 50


class Command(StrugaCommand):
    help = "Take back one import. Then `correct` issues what follows."

    def add_arguments(self, parser: CommandParser) -> None:
        which = parser.add_mutually_exclusive_group(required=True)
        which.add_argument("id", nargs="?", type=int, help="as the import printed it")
        which.add_argument(
            "--last", action="store_true", help="the latest not undone, tariffs aside"
        )
        which.add_argument("--list", action="store_true", help="list the latest imports instead")
        parser.add_argument("--dry-run", action="store_true", help="show it and save nothing")
        parser.add_argument("--reason", default="", help="printed on the corrections")

    def handle(self, *args: Any, **options: Any) -> None:
        if options["list"]:
            for past in past_imports()[:LISTED]:
                self.stdout.write(_described(past))
            return
        past, dry_run = find_import(options["id"]), options["dry_run"]
        self.stdout.write(_described(past))
        undone = undo_import(past, timezone.localdate(), options["reason"], dry_run)
        for note in undone.notes:
            self.stdout.write(note)
        self._write_effects(undone)
        if dry_run:
            self.stdout.write(_("This was a dry run: nothing was saved."))
        else:
            self.stdout.write(_("Import %s has been undone.") % past.pk)
            if undone.contract_ids:
                self.stdout.write(
                    _("Import the right file, if there is one, before you run correct.")
                )

    def _write_effects(self, undone: Undone) -> None:
        if undone.contract_ids:
            message = _("Contracts whose invoices the correct command will check: %s.")
            self.stdout.write(message % formats.number(len(undone.contract_ids)))
        for contract, review, problem in undone.effects:
            for change in review.changes if review else ():
                days, gross = formats.days(*change.draft.days), formats.money(change.totals.gross)
                self.stdout.write(f"{contract}, {days}: {gross}")
            if problem := problem or (review.problem if review else ""):
                self.stdout.write(f"{contract}: {problem}")


def _described(past: PastImport) -> str:
    line = _(
        "Import %(id)s of %(day)s: %(kind)s, %(file)s. New: %(new)s, changed: %(changed)s."
    ) % {
        "id": past.pk,
        "day": formats.day(timezone.localdate(past.created_at)),
        "kind": label_of(past.kind),
        "file": past.filename or "–",
        "new": past.new,
        "changed": past.changed,
    }
    return " ".join([line, _("It has been undone.")]) if past.undone_at else line
