import time
from datetime import timedelta

from celery import shared_task
from django.db import transaction
from django.utils import timezone

from billing.tariff_changes import jobs
from billing.tariff_changes.jobs import on_workers
from billing.tariff_changes.models import Job

# Redis redelivers a task that takes long, so each does a little and queues the next.
SECONDS_A_TASK = 20
# Without workers a request does the work, and the progress page asks for the next part.
SECONDS_A_REQUEST = 3
STALLED_AFTER = timedelta(minutes=2)


def queue(job: Job) -> None:
    transaction.on_commit(lambda: continue_job.delay(job.pk), robust=True)


@shared_task(name="billing.repricing.tasks.continue_job")
def continue_job(job_id: int) -> None:
    deadline = time.monotonic() + (SECONDS_A_TASK if on_workers() else SECONDS_A_REQUEST)
    while jobs.advance(job_id, timezone.localdate()):
        if time.monotonic() > deadline:
            if on_workers():
                continue_job.delay(job_id)
            return


@shared_task(name="billing.repricing.tasks.resume_work")
def resume_work() -> None:
    """Pick up jobs whose process died or whose message was lost."""
    stalled = Job.objects.filter(
        state=Job.State.RUNNING, updated_at__lt=timezone.now() - STALLED_AFTER
    )
    for job_id in stalled.values_list("pk", flat=True):
        continue_job.delay(job_id)
