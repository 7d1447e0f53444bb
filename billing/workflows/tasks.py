from celery import shared_task
from django.utils import timezone

from billing.common import schedule
from billing.common.background import on_workers
from billing.workflows import leaks


@shared_task(name="portal.household.tasks.warn_of_leaks")
def warn_of_leaks() -> None:
    while schedule.is_on() and leaks.warn_of_leaks(timezone.now()):
        if on_workers():
            warn_of_leaks.delay()
            return
