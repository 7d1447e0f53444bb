"""The scheduled run, which waits for a person if it is far out of line."""

from datetime import date

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from billing.common import jobs
from billing.common.actor import current_user
from billing.common.polish import in_each_language, in_polish
from billing.common.refusal import Refusal
from billing.invoicing import comparison, numbering, runs
from billing.invoicing.models import Run
from billing.invoicing.signals import run_waits


def waiting_runs() -> QuerySet[Run]:
    return Run.objects.filter(pause=Run.Pause.WAITS)


def start_scheduled(today: date) -> Run:
    """Today's run, stopped if it is out of line. While one waits, that one is returned."""
    # Compared before the run exists, so that a crash can't leave an unchecked one to be resumed.
    findings = [] if waiting_runs().exists() else comparison.compare(today)
    with transaction.atomic():
        numbering.lock_issuing()
        run = waiting_runs().first() or runs.start_run(today, today)
        if findings and not run.pause:
            run.state, run.pause = Run.State.STOPPED, Run.Pause.WAITS
            run.findings = in_each_language(lambda: "\n".join(one.message for one in findings))
            run.error = in_polish(lambda: _("It is far out of line with the last bills."))
            run.save()
        if run.pause:
            run_waits.send(Run, run=run, today=today)
    return run


def stop_scheduled() -> None:
    """Stop the runs that no member of staff started. They can be resumed."""
    for run in Run.objects.filter(state=Run.State.RUNNING, started_by=None):
        jobs.stop(run, in_polish(lambda: _("The schedule was paused.")))


@transaction.atomic
def let_go(run: Run, today: date) -> None:
    """Have a waiting run issue its invoices after all. They are dated today."""
    _decide(run, Run.Pause.LET_GO, state=Run.State.RUNNING, error="", on=today)
    jobs.start(run)


def drop(run: Run) -> None:
    """Give up a waiting run. The next scheduled one is compared afresh."""
    _decide(run, Run.Pause.DROPPED)


def _decide(run: Run, pause: Run.Pause, **changes: object) -> None:
    waiting = waiting_runs().filter(pk=run.pk)
    changes |= {"pause": pause, "decided_by": current_user(), "updated_at": timezone.now()}
    if not waiting.update(**changes):
        raise Refusal(_("This run no longer waits for a decision."))
