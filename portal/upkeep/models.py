from django.db import models


class Heartbeat(models.Model):
    """When a worker last ran the task that the scheduler keeps queueing. One row."""

    at = models.DateTimeField()

    def __str__(self) -> str:
        return self.at.isoformat()
