from celery import shared_task
from django.utils import timezone

from billing.imports import uploads


@shared_task(name="portal.office.tasks.process_upload")
def process_upload(upload_id: int) -> None:
    uploads.process(upload_id, timezone.localdate())
