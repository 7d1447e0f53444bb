from datetime import timedelta

import redis
from django.conf import settings
from django.db import Error
from django.http import HttpRequest, JsonResponse
from django.utils import timezone
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe

from portal.upkeep.models import Heartbeat

SILENT_AFTER = timedelta(minutes=5)
REDIS_TIMEOUT_SECONDS = 2


@require_safe
@never_cache
def healthz(request: HttpRequest) -> JsonResponse:
    """Health as JSON: 503 if the database or queue is down, "degraded" if the scheduler is."""
    try:
        beat = Heartbeat.objects.first()
        database = "ok"
    except Error:
        beat, database = None, "down"
    if settings.REDIS_URL:
        queue = _queue()
        scheduler = "ok" if beat and timezone.now() - beat.at < SILENT_AFTER else "silent"
    else:
        queue, scheduler = "in-process", "not used"
    down = "down" in (database, queue)
    status = "down" if down else "degraded" if scheduler == "silent" else "ok"
    parts = {"database": database, "queue": queue, "scheduler": scheduler}
    return JsonResponse({"status": status} | parts, status=503 if down else 200)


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
