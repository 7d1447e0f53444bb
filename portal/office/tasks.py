import time

from celery import shared_task
from django.utils import timezone

from billing.invoicing.models import Run
from billing.invoicing.tasks import SECONDS_A_TASK
from portal.office.operations import dry_runs, uploads


@shared_task
def continue_dry_run(dry_run_id: int) -> None:
    deadline = time.monotonic() + SECONDS_A_TASK
    while dry_runs.advance(dry_run_id).state == Run.State.RUNNING:
        if time.monotonic() > deadline:
            continue_dry_run.delay(dry_run_id)
            return


@shared_task
def process_upload(upload_id: int) -> None:
    uploads.process(upload_id, timezone.localdate())
