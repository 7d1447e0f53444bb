from datetime import timedelta

import redis
from django.conf import settings
from django.db import Error
from django.http import HttpRequest, JsonResponse
from django.utils import timezone, translation
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe

from billing.common import schedule
from billing.delivery import mail_server, queries
from portal.upkeep.models import Heartbeat

SILENT_AFTER = timedelta(minutes=5)
REDIS_TIMEOUT_SECONDS = 2


@require_safe
@never_cache
def healthz(request: HttpRequest) -> JsonResponse:
    """Health as JSON: 503 if the database or queue is down, "degraded" for scheduler or mail."""
    try:
        scheduler, switch = scheduler_state(), "on" if schedule.is_on() else "off"
        database, mail = "ok", _mail()
    except Error:
        scheduler = switch = "unknown"
        database, mail = "down", {"mail": "unknown"}
    queue = _queue() if settings.REDIS_URL else "in-process"
    down = "down" in (database, queue)
    degraded = scheduler == "silent" or "mail_problem" in mail
    status = "down" if down else "degraded" if degraded else "ok"
    parts = {"database": database, "queue": queue, "scheduler": scheduler, "schedule": switch}
    return JsonResponse({"status": status} | parts | mail, status=503 if down else 200)


def scheduler_state() -> str:
    """Whether beat and a worker are alive. They are, too, while the schedule is off."""
    beat = Heartbeat.objects.first()
    if not settings.REDIS_URL:
        return "not used"
    return "ok" if beat and timezone.now() - beat.at < SILENT_AFTER else "silent"


def _mail() -> dict[str, str]:
    with translation.override("en"):
        if reason := mail_server.problem():
            return {"mail": "waiting", "mail_problem": reason}
        # The server's own reply may quote an address, and anyone can read this page.
        if failed := queries.failed_by_server().only("problem").first():
            return {"mail": "failing", "mail_problem": failed.get_problem_display()}
    return {"mail": "ok" if mail_server.in_use() else "files"}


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
