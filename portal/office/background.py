"""Starting a task so that the page which asked for it can show its progress."""

import logging
from datetime import datetime
from threading import Thread
from typing import Any

from django.conf import settings
from django.db import connections, transaction
from django.utils import timezone

from billing.invoicing.tasks import STALLED_AFTER

logger = logging.getLogger(__name__)


def start(task: Any, *args: int) -> None:
    """Queue a task after commit. With no queue it gets a thread, and the request returns."""

    def in_thread() -> None:
        try:
            task.delay(*args)
        except Exception:
            logger.exception("Task %s failed", task.name)
        finally:
            connections.close_all()

    def send() -> None:
        if settings.CELERY_TASK_ALWAYS_EAGER:
            Thread(target=in_thread, name=task.name, daemon=True).start()
        else:
            task.delay(*args)

    # If the queue is down the work stays on record, and its page offers to resume it.
    transaction.on_commit(send, robust=True)


def stalled(last_progress: datetime) -> bool:
    return timezone.now() - last_progress > STALLED_AFTER
