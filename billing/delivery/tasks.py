"""Working through the outbox: on workers a little at a time, without Redis all at once."""

import math
import time
from collections.abc import Callable

from celery import shared_task
from django.conf import settings
from django.db import transaction
from django.utils import timezone

from billing.delivery import queries
from billing.delivery.models import Channel, Message, State
from billing.delivery.rendering import render_next
from billing.delivery.sending import Sender

# Redis redelivers a task that takes long, so each does a little and queues the next.
SECONDS_A_TASK = 20
# Each call of `deliver_due` starts one renderer for this many documents, up to the limit.
DOCUMENTS_A_RENDERER = 5
MOST_RENDERERS = 16
# How long a page waits for the mail server when there is no worker to leave the message to.
PAGE_TIMEOUT = 3


@shared_task(queue="sending")
def deliver_due() -> None:
    start_rendering()
    send_due.delay()


def start_rendering() -> None:
    due = queries.to_render().filter(due_at__lte=timezone.now())
    wanted = math.ceil(due.count() / DOCUMENTS_A_RENDERER)
    for _renderer in range(min(wanted, 1 if _in_process() else MOST_RENDERERS)):
        render_due.delay()


@shared_task(queue="rendering")
def render_due() -> None:
    if _work(lambda: render_next(queries.to_render())):
        render_due.delay()
    if not _in_process():
        send_due.delay()


@shared_task(queue="sending")
def send_due() -> None:
    with Sender() as sender:
        more = _work(lambda: sender.send_next(queries.to_send()))
    if more:
        send_due.delay()


@shared_task(queue="sending")
def send_one(message_id: int) -> None:
    """Send one e-mail ahead of any backlog. While the server is down, it is left for later."""
    if not queries.server_failed_lately(timezone.now()):
        with Sender(PAGE_TIMEOUT if _in_process() else None) as sender:
            sender.send_next(queries.to_send().filter(pk=message_id))


@shared_task(queue="rendering")
def render_one(message_id: int) -> None:
    render_next(queries.to_render().filter(pk=message_id))
    send_one.delay(message_id)


def deliver_after_commit(message: Message) -> None:
    """Start on one e-mail, and on nothing else that may be waiting. Letters wait for the run."""
    if message.channel == Channel.EMAIL:
        task = render_one if message.state == State.PREPARING else send_one
        transaction.on_commit(lambda: task.delay(message.pk), robust=True)


def _in_process() -> bool:
    return bool(settings.CELERY_TASK_ALWAYS_EAGER)


def _work(step: Callable[[], bool]) -> bool:
    """Take steps until they end or a worker's time is up. Returns whether there may be more."""
    deadline = math.inf if _in_process() else time.monotonic() + SECONDS_A_TASK
    while step():
        if time.monotonic() > deadline:
            return True
    return False
