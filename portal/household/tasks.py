from celery import shared_task
from django.conf import settings
from django.utils import timezone

from portal.household import mailings


@shared_task
def warn_of_leaks() -> None:
    while mailings.warn_of_leaks(timezone.now()):
        if not settings.CELERY_TASK_ALWAYS_EAGER:
            warn_of_leaks.delay()
            return


@shared_task
def announce_outage(outage_id: int, after: int = 0) -> None:
    while after := mailings.announce_outage(outage_id, after):
        if not settings.CELERY_TASK_ALWAYS_EAGER:
            announce_outage.delay(outage_id, after)
            return
