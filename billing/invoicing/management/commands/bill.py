import json
from argparse import ArgumentParser
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from django.utils import timezone
from django.utils.translation import gettext as _
from tqdm import tqdm

from billing.common.commands import StrugaCommand, day_argument, progress_bar
from billing.common.refusal import Refusal
from billing.contracts.models import Contract
from billing.invoicing import comparison, holds, runs
from billing.invoicing.corrections import awaiting_correction
from billing.invoicing.models import Hold, Run


@dataclass
class Summary:
    issued: int = 0
    waiting: int = 0
    without_volume: int = 0
    held: list[dict[str, str]] = field(default_factory=list)


class Command(StrugaCommand):
    help = "Bill everything that ended before a day. Safe to repeat or to run after a crash."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--on", type=day_argument, help="the issue date (default: today)")
        parser.add_argument("--dry-run", action="store_true", help="count, but issue nothing")
        parser.add_argument("--no-documents", action="store_true", help="render and send later")
        parser.add_argument("--json", action="store_true", help="print the result as JSON")

    def handle(self, *args: Any, **options: Any) -> None:
        on = options["on"] or timezone.localdate()
        for finding in comparison.compare(on, quick=True):
            self.stderr.write(finding.message, self.style.WARNING)
        with progress_bar(total=Contract.objects.count()) as bar:
            if options["dry_run"]:
                summary = _dry_run(on, bar)
            else:
                summary = _run(on, not options["no_documents"], bar)
        for warning in _warnings(on, summary):
            self.stderr.write(warning, self.style.WARNING)
        counts = {"issued": summary.issued, "waiting": summary.waiting}
        if options["json"]:
            self.stdout.write(json.dumps(counts | {"held": summary.held}, ensure_ascii=False))
            return
        if options["dry_run"]:
            self.stdout.write(_("Dry run: nothing was saved."))
        self.stdout.write(
            _("Invoices: %(issued)s. Waiting for a reading: %(waiting)s. Held: %(held)s.")
            % (counts | {"held": len(summary.held)})
        )
        for hold in summary.held:
            self.stdout.write(f"  {hold['contract']}: {hold['reason']}")


def _run(on: date, documents: bool, bar: "tqdm[Any]") -> Summary:
    run = runs.start_run(on, timezone.localdate(), documents)
    while run.working:
        run = runs.advance(run.pk)
        bar.update(run.done - bar.n)
    if run.state == Run.State.STOPPED:
        raise Refusal(run.error)
    held = [
        {"contract": hold.contract.number, "reason": hold.reason}
        for hold in Hold.objects.select_related("contract").order_by("contract_id")
    ]
    return Summary(run.issued, run.waiting, run.without_volume, held)


def _dry_run(on: date, bar: "tqdm[Any]") -> Summary:
    summary = Summary()
    correcting = {hold.contract_id: hold for hold in Hold.objects.filter(correcting=True)}
    for chunk in runs.dry_run(on):
        for one in chunk:
            summary.issued += sum(bool(bill.lines) for bill in one.outcome.bills)
            summary.without_volume += sum(b.working.no_volume_known for b in one.outcome.bills)
            summary.waiting += one.outcome.waiting
            held, old = one.outcome.held, correcting.get(one.contract.pk)
            if old and holds.stays(old, held):
                summary.held.append({"contract": one.contract.number, "reason": old.reason})
            elif held:
                summary.held.append({"contract": one.contract.number, "reason": holds.reason(held)})
        bar.update(len(chunk))
    return summary


def _warnings(on: date, summary: Summary) -> list[str]:
    found = runs.warnings(on)
    if summary.without_volume:
        found.append(
            _("Invoices with fees only, for want of a reading or an agreed volume: %s.")
            % summary.without_volume
        )
    if pending := awaiting_correction().count():
        found.append(_("Contracts changed in billed time: %s. Run the correct command.") % pending)
    return found
