from datetime import timedelta

from celery.schedules import crontab

from portal.settings.environment import DATA_DIR, REDIS_URL

CELERY_BROKER_URL = REDIS_URL or "memory://localhost/"
CELERY_TASK_ALWAYS_EAGER = not REDIS_URL
CELERY_TASK_EAGER_PROPAGATES = True
CELERY_TIMEZONE = "Europe/Warsaw"
CELERY_BROKER_CONNECTION_RETRY_ON_STARTUP = True
CELERY_BROKER_CONNECTION_MAX_RETRIES = None
CELERY_WORKER_HIJACK_ROOT_LOGGER = False

# Workers wait for Redis for ever, as above. Whoever queues a task or asks the cache gives up soon.
_TIMEOUTS = {"socket_timeout": 3, "socket_connect_timeout": 3}
CELERY_BROKER_TRANSPORT_OPTIONS = _TIMEOUTS | {"max_retries": 0}
# The one retry replaces a connection that Redis has dropped.
CELERY_TASK_PUBLISH_RETRY_POLICY = {"max_retries": 1, "interval_start": 0}
if REDIS_URL:
    CACHES = {
        "default": {
            "BACKEND": "django.core.cache.backends.redis.RedisCache",
            "LOCATION": REDIS_URL,
            "KEY_PREFIX": "struga",
            "OPTIONS": _TIMEOUTS,
        }
    }

# What is due is kept in the database, so a lost or repeated message does no harm.
CELERY_TASK_IGNORE_RESULT = True
CELERY_TASK_ACKS_LATE = True
CELERY_WORKER_PREFETCH_MULTIPLIER = 1

# A worker started without -Q serves all three.
CELERY_TASK_QUEUES = {
    name: {"exchange": name, "routing_key": name} for name in ("billing", "rendering", "sending")
}
CELERY_TASK_DEFAULT_QUEUE = "billing"
CELERY_TASK_ROUTES = {
    task: {"queue": queue}
    for task, queue in {
        "billing.complaints.tasks.send_letter": "rendering",
        "billing.delivery.tasks.deliver_one": "rendering",
        "billing.delivery.tasks.render_due": "rendering",
        "billing.payments.tasks.send_letters": "rendering",
        "billing.complaints.tasks.remind_owners": "sending",
        "billing.delivery.tasks.*": "sending",
        "billing.ksef.tasks.*": "sending",
        "portal.household.tasks.*": "sending",
    }.items()
}

CELERY_BEAT_SCHEDULE_FILENAME = str(DATA_DIR / "beat-schedule")
CELERY_BEAT_SCHEDULE = {
    task: {"task": task, "schedule": schedule}
    for task, schedule in {
        "billing.invoicing.tasks.bill_today": crontab(hour=4, minute=0),
        "billing.invoicing.tasks.resume_runs": crontab(minute="*/5"),
        "billing.delivery.tasks.deliver_due": crontab(),
        "billing.ksef.tasks.exchange": crontab(minute="*/5"),
        "billing.payments.tasks.send_reminders": crontab(hour=9, minute=0),
        "billing.complaints.tasks.remind_owners": crontab(hour=6, minute=30),
        "billing.errands.tasks.finish_waiting": crontab(minute=45),
        "billing.errands.tasks.forget_applicants": crontab(hour=3, minute=30),
        "portal.household.tasks.warn_of_leaks": crontab(minute=15),
        "portal.upkeep.tasks.heartbeat": timedelta(seconds=15),
    }.items()
}
