from celery import shared_task

from billing.common.background import on_workers
from portal.household import outages


@shared_task
def announce_outage(outage_id: int, after: int = 0) -> None:
    while after := outages.announce_outage(outage_id, after):
        if on_workers():
            announce_outage.delay(outage_id, after)
            return
