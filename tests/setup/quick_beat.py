"""Settings for a real scheduler that can't wait for 04:00: every entry comes round in seconds."""

from portal import settings

globals().update({name: value for name, value in vars(settings).items() if name.isupper()})
CELERY_BEAT_SCHEDULE = {
    name: entry | {"schedule": 3} for name, entry in settings.CELERY_BEAT_SCHEDULE.items()
}
