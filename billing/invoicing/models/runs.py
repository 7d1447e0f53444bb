from django.db import models
from django.utils.translation import gettext_lazy as _

from billing.common.actor import user_field
from billing.common.jobs import ChunkedJob
from billing.common.polish import in_language


class Run(ChunkedJob):
    class Pause(models.TextChoices):
        """What became of a scheduled run that was out of line. It is stopped until let go."""

        WAITS = "waits", _("waits for a decision")
        LET_GO = "let_go", _("allowed to go on")
        DROPPED = "dropped", _("dropped")

    task = "billing.invoicing.tasks.continue_run"

    on = models.DateField(_("issue date"))
    documents = models.BooleanField(_("render and send afterwards"), default=True)
    issued = models.PositiveIntegerField(_("invoices issued"), default=0)
    waiting = models.PositiveIntegerField(_("waiting for a reading"), default=0)
    held = models.PositiveIntegerField(_("contracts held"), default=0)
    without_volume = models.PositiveIntegerField(_("invoices with fees only"), default=0)
    started_at = models.DateTimeField(_("started"), auto_now_add=True)
    started_by = user_field(_("started by"))
    pause = models.CharField(max_length=8, choices=Pause, blank=True, editable=False)
    # How it differed from the last bills, in each of the interface's languages.
    findings = models.JSONField(default=dict, editable=False)
    decided_by = user_field(editable=False)

    class Meta:
        verbose_name = _("billing run")
        verbose_name_plural = _("billing runs")
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"{self._meta.verbose_name} {self.on}"

    @property
    def paused(self) -> bool:
        return self.pause in (self.Pause.WAITS, self.Pause.DROPPED)

    @property
    def reasons_to_wait(self) -> list[str]:
        return in_language(self.findings).splitlines()


class DryRun(ChunkedJob):
    """What a run would issue, worked out chunk by chunk and kept for reading later."""

    task = "billing.invoicing.tasks.continue_dry_run"

    on = models.DateField(_("issue date"))
    result_json = models.JSONField(default=dict)
    started_at = models.DateTimeField(_("started"), auto_now_add=True)
    started_by = user_field()

    class Meta:
        app_label = "office"  # As released: the table, permissions and migrations are that app's.
        verbose_name = _("dry run")
        verbose_name_plural = _("dry runs")
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"{self._meta.verbose_name} {self.on}"
