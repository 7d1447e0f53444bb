"""The base of every task: it stops calling Redis for a while once Redis has failed."""

import time
from typing import Any

from celery import Task
from celery.signals import task_prerun
from django.core.signals import request_started
from kombu.exceptions import OperationalError

from billing.common.background import is_lost_redis, on_workers

REST_SECONDS = 5
_resting_until = 0.0


class ImpatientTask(Task):
    """One commit may queue hundreds of tasks, and each would wait for a silent Redis in turn."""

    def apply_async(self, *args: Any, **options: Any) -> Any:
        global _resting_until
        if on_workers() and time.monotonic() < _resting_until:
            raise OperationalError("Redis failed a moment ago.")
        try:
            return super().apply_async(*args, **options)
        except Exception as error:
            if is_lost_redis(error):
                _resting_until = time.monotonic() + REST_SECONDS
            raise


def end_rest(**_signal: Any) -> None:
    """Each request and each task tries Redis afresh."""
    global _resting_until
    _resting_until = 0.0


request_started.connect(end_rest)
task_prerun.connect(end_rest)
