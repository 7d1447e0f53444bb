import time
from datetime import timedelta

from celery import shared_task
from django.db import InterfaceError, OperationalError
from django.utils import timezone

from billing.invoicing import runs
from billing.invoicing.models import Run

# Redis redelivers a task that takes long, so each does a little and queues the next.
SECONDS_A_TASK = 20
STALLED_AFTER = timedelta(minutes=2)
LOST_DATABASE = (OperationalError, InterfaceError)


@shared_task(autoretry_for=LOST_DATABASE, retry_backoff=True, max_retries=10)
def bill_today() -> None:
    today = timezone.localdate()
    continue_run.delay(runs.start_run(today, today).pk)


@shared_task(autoretry_for=LOST_DATABASE, retry_backoff=True, max_retries=5)
def continue_run(run_id: int) -> None:
    deadline = time.monotonic() + SECONDS_A_TASK
    while runs.advance(run_id).state == Run.State.RUNNING:
        if time.monotonic() > deadline:
            continue_run.delay(run_id)
            return


@shared_task
def resume_runs() -> None:
    """Pick up runs whose process died or whose message was lost."""
    stalled = Run.objects.filter(
        state=Run.State.RUNNING, updated_at__lt=timezone.now() - STALLED_AFTER
    )
    for run_id in stalled.values_list("pk", flat=True):
        continue_run.delay(run_id)
