from datetime import timedelta

from django.db import models
from django.utils import timezone

from billing.common.actor import user_field


class Heartbeat(models.Model):
    """When a worker last ran the task that the scheduler keeps queueing. One row."""

    at = models.DateTimeField()

    def __str__(self) -> str:
        return self.at.isoformat()


class Chore(models.Model):
    """A backup or a check asked for in the back office. It reads one moment, so has no chunks."""

    class Kind(models.TextChoices):
        BACKUP = "backup"
        VERIFY = "verify"

    task = "portal.upkeep.tasks.do_chore"
    # One that is still unfinished by then has died with its process.
    LONGEST = timedelta(hours=1)

    kind = models.CharField(max_length=6, choices=Kind)
    asked_at = models.DateTimeField(auto_now_add=True)
    asked_by = user_field()
    taken = models.BooleanField(default=False)
    finished_at = models.DateTimeField(null=True)
    faults = models.JSONField(default=list)

    def __str__(self) -> str:
        return f"{self.kind} {self.asked_at.isoformat()}"

    @property
    def working(self) -> bool:
        return not self.finished_at and timezone.now() - self.asked_at < self.LONGEST
