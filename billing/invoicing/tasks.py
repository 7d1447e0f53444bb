from celery import shared_task
from django.utils import timezone

from billing.common import jobs, schedule
from billing.invoicing import dry_runs, pauses, runs


@shared_task(**jobs.RETRIES, max_retries=10)
def bill_today() -> None:
    if not schedule.is_on():
        return
    run = pauses.start_scheduled(timezone.localdate())
    if not schedule.is_on():
        # Paused while the run was being compared with the last bills.
        pauses.stop_scheduled()
    elif run.working:
        continue_run.delay(run.pk)


@shared_task(**jobs.RETRIES, max_retries=5)
def continue_run(run_id: int) -> None:
    jobs.work(continue_run, run_id, lambda: runs.advance(run_id).working)


@shared_task(**jobs.RETRIES, name="portal.office.tasks.continue_dry_run")
def continue_dry_run(dry_run_id: int) -> None:
    jobs.work(continue_dry_run, dry_run_id, lambda: dry_runs.advance(dry_run_id).working)


@shared_task
def resume_runs() -> None:
    """Pick up stalled jobs of every kind."""
    jobs.resume_stalled()
