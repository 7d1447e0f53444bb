"""Working through the outbox: on workers a little at a time, without Redis all at once."""

import math

from celery import shared_task
from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from billing.common import schedule
from billing.common.actor import current_request
from billing.common.background import SECONDS_A_REQUEST, SECONDS_A_TASK, on_workers, repeat
from billing.delivery import queries
from billing.delivery.models import Channel, Message
from billing.delivery.rendering import render_next
from billing.delivery.sending import Sender

# Each call of `deliver_due` starts one renderer for this many documents, up to the limit.
DOCUMENTS_A_RENDERER = 5
MOST_RENDERERS = 16
# How long a page or a run waits for the mail server to answer when there is no worker.
CONNECT_SECONDS = 3


@shared_task
def deliver_due(asked: bool = False) -> None:
    if asked or schedule.is_on():
        start_rendering()
        send_due.delay()


def start_rendering() -> None:
    due = queries.to_render().filter(due_at__lte=timezone.now())
    wanted = math.ceil(due.count() / DOCUMENTS_A_RENDERER)
    for _renderer in range(min(wanted, 1 if _in_process() else MOST_RENDERERS)):
        render_due.delay()


def prepare_letters() -> None:
    """Have the print run's missing PDFs made. Without workers, as many as a page can wait for."""
    if _in_process():
        repeat(lambda: render_next(queries.letters_to_render()), SECONDS_A_TASK)
    else:
        start_rendering()


@shared_task
def render_due() -> None:
    more = repeat(lambda: render_next(queries.to_render()), _task_seconds())
    if not _in_process():
        send_due.delay()
        if more:
            render_due.delay()


@shared_task
def send_due() -> None:
    if queries.queue_paused(timezone.now()):
        return
    with _sender() as sender:
        more = repeat(lambda: sender.send_next(_not_held(queries.to_send())), _task_seconds())
    if more and not _in_process():
        send_due.delay()


@shared_task
def send_one(message_id: int, insist: bool = False) -> None:
    """Send one e-mail ahead of any backlog. While the server is down, it is left for later."""
    if insist or not queries.server_failed_lately(timezone.now()):
        with _sender() as sender:
            sender.send_next(queries.to_send().filter(pk=message_id))


@shared_task
def deliver_one(message_id: int) -> None:
    render_next(queries.to_render().filter(pk=message_id))
    send_one.delay(message_id, insist=True)


def send_after_commit(message: Message) -> None:
    """Send this one e-mail after commit, and no backlog. Letters wait for the print run."""
    if message.channel == Channel.EMAIL:
        transaction.on_commit(lambda: send_one.delay(message.pk), robust=True)


def deliver_after_commit(message: Message) -> None:
    """Render and send one message after commit, because staff are waiting for it."""
    transaction.on_commit(lambda: deliver_one.delay(message.pk), robust=True)


def _not_held(messages: QuerySet[Message]) -> QuerySet[Message]:
    """Leave out what was waiting when the schedule was paused: that may be why it was."""
    paused_at = schedule.holds_mail_before()
    return messages.filter(created_at__gte=paused_at) if paused_at else messages


def _in_process() -> bool:
    return not on_workers()


def _sender() -> Sender:
    return Sender(CONNECT_SECONDS if _in_process() else None)


def _task_seconds() -> float:
    if not _in_process():
        return SECONDS_A_TASK
    return SECONDS_A_REQUEST if current_request() else math.inf
