from datetime import timedelta

import redis
from django.conf import settings
from django.db import Error
from django.http import HttpRequest, JsonResponse
from django.utils import timezone
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe

from billing.common import schedule
from portal.upkeep.models import Heartbeat

SILENT_AFTER = timedelta(minutes=5)
REDIS_TIMEOUT_SECONDS = 2


@require_safe
@never_cache
def healthz(request: HttpRequest) -> JsonResponse:
    """Health as JSON: 503 if the database or queue is down, "degraded" if the scheduler is."""
    try:
        scheduler, switch = scheduler_state(), "on" if schedule.is_on() else "off"
        database = "ok"
    except Error:
        scheduler = switch = "unknown"
        database = "down"
    queue = _queue() if settings.REDIS_URL else "in-process"
    down = "down" in (database, queue)
    status = "down" if down else "degraded" if scheduler == "silent" else "ok"
    parts = {"database": database, "queue": queue, "scheduler": scheduler, "schedule": switch}
    return JsonResponse({"status": status} | parts, status=503 if down else 200)


def scheduler_state() -> str:
    """Whether beat and a worker are alive. They are, too, while the schedule is off."""
    beat = Heartbeat.objects.first()
    if not settings.REDIS_URL:
        return "not used"
    return "ok" if beat and timezone.now() - beat.at < SILENT_AFTER else "silent"


def _queue() -> str:
    wait = REDIS_TIMEOUT_SECONDS
    try:
        with redis.Redis.from_url(
            settings.REDIS_URL, socket_timeout=wait, socket_connect_timeout=wait
        ) as server:
            server.ping()
    except redis.RedisError:
        return "down"
    return "ok"
