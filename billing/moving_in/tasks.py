from celery import shared_task
from django.utils import timezone

from billing.common import jobs
from billing.moving_in import comparison


@shared_task(**jobs.RETRIES)
def continue_comparison(pk: int) -> None:
    jobs.work(continue_comparison, pk, lambda: comparison.advance(pk, timezone.localdate()).working)
