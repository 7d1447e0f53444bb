from celery import shared_task
from django.utils import timezone

from billing.common import jobs
from billing.tariff_changes.jobs import advance


@shared_task(**jobs.RETRIES, name="billing.repricing.tasks.continue_job")
def continue_job(job_id: int) -> None:
    jobs.work(continue_job, job_id, lambda: advance(job_id, timezone.localdate()))


@shared_task(name="billing.repricing.tasks.resume_work")
def resume_work() -> None:
    """The same as `resume_runs`, for schedules that still name it."""
    jobs.resume_stalled()
