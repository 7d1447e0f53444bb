"""Running tasks on Celery's workers or, where there are none, in the calling process."""

import logging
import time
from collections.abc import Callable
from datetime import datetime, timedelta
from threading import Thread
from typing import Any

from django.conf import settings
from django.db import connections, transaction
from django.utils import timezone

from billing.common.actor import current_request

# Redis redelivers a task that takes long, so each does a little and queues the next.
SECONDS_A_TASK = 20
# Without workers, how long work may keep a page, or SQLite's other writers, waiting.
SECONDS_A_REQUEST = 3
STALLED_AFTER = timedelta(minutes=2)

logger = logging.getLogger(__name__)


def on_workers() -> bool:
    return not settings.CELERY_TASK_ALWAYS_EAGER


def is_lost_redis(error: Exception) -> bool:
    """Whether the queue or the cache failed with this error."""
    # Imported late, as most commands never need them.
    from kombu.exceptions import OperationalError
    from redis import RedisError

    return isinstance(error, OperationalError | RedisError)


def start(task: Any, *args: int, **options: bool) -> None:
    """Queue a task after commit. Without workers, a page hands it to a thread and returns."""

    def in_thread() -> None:
        try:
            task.delay(*args, **options)
        except Exception:
            logger.exception("Task %s failed", task.name)
        finally:
            connections.close_all()

    def send() -> None:
        if current_request() and not on_workers():
            Thread(target=in_thread, name=task.name, daemon=True).start()
        else:
            task.delay(*args, **options)

    # If the queue is down the work stays on record, and its page offers to resume it.
    transaction.on_commit(send, robust=True)


def repeat(step: Callable[[], bool], seconds: float) -> bool:
    """Call `step` until it returns False or the time is up. Returns whether more is left."""
    deadline = time.monotonic() + seconds
    while step():
        if time.monotonic() > deadline:
            return True
    return False


def stalled(last_progress: datetime) -> bool:
    return timezone.now() - last_progress > STALLED_AFTER
