from django.db import models
from django.utils.translation import gettext_lazy as _
from simple_history.models import HistoricalRecords

from billing.common.actor import user_field
from billing.common.jobs import ChunkedJob
from billing.common.polish import in_language
from billing.contracts.models import Contract
from billing.tariff_changes.grid import Grid
from tariffs import wording
from tariffs.models import Tariff


class Policy(models.Model):
    """The one row of the utility's rules for publishing tariffs."""

    class Notices(models.TextChoices):
        EMAIL = "email", _("by e-mail, to those who have not turned it off")
        EVERYONE = "everyone", _("to everyone, the way their invoices go (paper too)")
        NONE = "none", _("not on publishing")

    second_approval = models.BooleanField(
        _("a second person approves each tariff and erratum"), default=False
    )
    notices = models.CharField(
        _("tell customers what a new tariff means for them"),
        max_length=10,
        choices=Notices,
        default=Notices.EMAIL,
    )
    history = HistoricalRecords()

    class Meta:
        verbose_name = _("rules for publishing tariffs")
        verbose_name_plural = _("rules for publishing tariffs")
        constraints = [models.CheckConstraint(condition=models.Q(pk=1), name="one_tariff_policy")]

    def __str__(self) -> str:
        return str(self._meta.verbose_name)

    @classmethod
    def current(cls) -> "Policy":
        return cls.objects.first() or cls(pk=1)


class Draft(models.Model):
    """The grid of a tariff that is being entered, or of an erratum to a published one.

    Once published it stays as the record of who did so, and of what an erratum changed.
    """

    tariff = models.ForeignKey(Tariff, models.CASCADE, related_name="drafts")
    erratum = models.BooleanField(default=False)
    reason = models.CharField(_("reason"), max_length=300, blank=True)
    grid_json = models.JSONField()
    # Rises with each edit, so that nobody saves over, or approves, what they have not seen.
    version = models.PositiveIntegerField(_("version"), default=1)
    submitted_by = user_field(_("submitted by"), blank=True)
    published_by = user_field(_("published by"), blank=True)
    published_at = models.DateTimeField(_("time of publishing"), null=True, blank=True)
    # An erratum's cells as [service, code, column, before, after].
    changes = models.JSONField(_("corrected figures"), default=list, blank=True)
    history = HistoricalRecords()

    class Meta:
        verbose_name = _("draft of a tariff")
        ordering = ["id"]
        constraints = [
            models.UniqueConstraint(
                fields=["tariff"], condition=models.Q(published_at=None), name="one_open_draft"
            )
        ]

    def __str__(self) -> str:
        return str(self.tariff)

    @property
    def grid(self) -> Grid:
        return Grid.from_json(self.grid_json)

    @property
    def periods(self) -> int:
        return len(self.tariff.months)


class Job(ChunkedJob):
    """Work on all of an area's contracts or customers that follows from a tariff."""

    class Kind(models.TextChoices):
        IMPACT = "impact", _("Working out the impact")
        CORRECTIONS = "corrections", _("Issuing corrections")
        NOTICES = "notices", _("Telling customers")

    task = "billing.tariff_changes.tasks.continue_job"

    kind = models.CharField(max_length=12, choices=Kind)
    tariff = models.ForeignKey(Tariff, models.CASCADE, related_name="jobs")
    draft = models.ForeignKey(Draft, models.CASCADE, null=True, related_name="jobs")
    on = models.DateField()
    # The `Assessment.fingerprint` that an impact was worked out for, to detect a stale one.
    fingerprint = models.CharField(max_length=64, blank=True)
    # Corrections issued or notices queued.
    made = models.PositiveIntegerField(default=0)

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return f"{self.get_kind_display()}: {self.tariff}"


class Effect(models.Model):
    """What a job found for one contract. Amounts are gross."""

    job = models.ForeignKey(Job, models.CASCADE, related_name="effects")
    contract = models.ForeignKey(Contract, models.CASCADE, related_name="+")
    # The last twelve months, where they could be billed again.
    before = models.DecimalField(max_digits=14, decimal_places=2, null=True)
    after = models.DecimalField(max_digits=14, decimal_places=2, null=True)
    percent = models.DecimalField(max_digits=14, decimal_places=2, null=True)
    corrections = models.PositiveIntegerField(default=0)
    corrected_by = models.DecimalField(max_digits=14, decimal_places=2, default=0)
    # Why something could not be priced, in each of the interface's languages.
    problems = models.JSONField(null=True)

    class Meta:
        ordering = ["contract_id"]
        constraints = [models.UniqueConstraint(fields=["job", "contract"], name="one_effect")]

    def __str__(self) -> str:
        return str(self.contract)

    @property
    def problem(self) -> str:
        return in_language(self.problems or {})


class Move(models.Model):
    """One contract's group for one service, without the draft and with it. Blank is none."""

    effect = models.ForeignKey(Effect, models.CASCADE, related_name="moves")
    service = models.CharField(max_length=10, choices=wording.SERVICES)
    old_group = models.CharField(max_length=40, blank=True)
    new_group = models.CharField(max_length=40, blank=True)
    net_before = models.DecimalField(max_digits=14, decimal_places=2, default=0)
    net_after = models.DecimalField(max_digits=14, decimal_places=2, default=0)

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return f"{self.old_group} → {self.new_group}"
