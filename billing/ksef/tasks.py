from celery import shared_task

from billing.common import schedule
from billing.common.background import on_workers
from billing.ksef import config


@shared_task
def exchange(at_once: bool = False, asked: bool = False) -> None:
    asked = asked or at_once
    if not (config.configured() and (asked or schedule.is_on())):
        return
    # The library takes half a second to import, which an installation without KSeF is spared.
    from billing.ksef import exchange as rounds

    while rounds.exchange(at_once=at_once).more:
        if on_workers():
            exchange.delay(asked=asked)
            return
