from django.db import models
from django.utils.translation import gettext_lazy as _
from simple_history.models import HistoricalRecords


class Schedule(models.Model):
    """Whether the scheduler may issue and send by itself. One row, once it has ever been on."""

    on = models.BooleanField(_("switched on"))
    # While it is off, e-mails queued before this moment wait, whatever else staff send.
    holds_mail_before = models.DateTimeField(null=True)
    history = HistoricalRecords(excluded_fields=["holds_mail_before"])

    class Meta:
        verbose_name = _("schedule")
        verbose_name_plural = _("schedule")
        constraints = [models.CheckConstraint(condition=models.Q(id=1), name="one_schedule")]

    def __str__(self) -> str:
        return str(self._meta.verbose_name)
