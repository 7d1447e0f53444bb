from django.conf import settings
from django.db import models
from django.utils.translation import gettext_lazy as _
from simple_history.models import HistoricalRecords

from billing.invoicing.models import Run


class DryRun(models.Model):
    """What a run would issue, worked out chunk by chunk and kept for reading later."""

    on = models.DateField(_("issue date"))
    state = models.CharField(
        _("state"), max_length=10, choices=Run.State, default=Run.State.RUNNING
    )
    cursor = models.BigIntegerField(default=0)
    total = models.PositiveIntegerField(_("contracts in all"))
    done = models.PositiveIntegerField(_("contracts done"), default=0)
    result_json = models.JSONField(default=dict)
    error = models.TextField(_("why it stopped"), blank=True)
    started_at = models.DateTimeField(_("started"), auto_now_add=True)
    updated_at = models.DateTimeField(_("last progress"), auto_now=True)
    started_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+"
    )

    class Meta:
        verbose_name = _("dry run")
        verbose_name_plural = _("dry runs")
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"{self._meta.verbose_name} {self.on}"


class UploadedFile(models.Model):
    """A file on its way from upload, through a preview, to being imported."""

    class State(models.TextChoices):
        CHECKING = "checking", _("being checked")
        CHECKED = "checked", _("waiting for confirmation")
        IMPORTING = "importing", _("being imported")
        IMPORTED = "imported", _("imported")
        REFUSED = "refused", _("not imported")

    kind = models.CharField(max_length=40)
    name = models.CharField(max_length=200)
    # Both files hold personal data, and are deleted as soon as they have served.
    file = models.FileField(upload_to="imports/", blank=True)
    bad_rows = models.FileField(upload_to="imports/", blank=True)
    # The kind's options as they were typed, by field.
    options = models.JSONField(default=dict)
    skip_bad_rows = models.BooleanField(default=False)
    language = models.CharField(max_length=8)
    state = models.CharField(max_length=10, choices=State, default=State.CHECKING)
    result = models.JSONField(default=dict)
    created_at = models.DateTimeField(auto_now_add=True)
    updated_at = models.DateTimeField(auto_now=True)
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return self.name

    @property
    def working(self) -> bool:
        return self.state in (self.State.CHECKING, self.State.IMPORTING)


class Appointment(models.Model):
    """A copy of someone's rights, kept for its history. Their groups are what is enforced."""

    user = models.OneToOneField(
        settings.AUTH_USER_MODEL, models.CASCADE, related_name="+", verbose_name=_("user")
    )
    roles = models.CharField(_("roles"), max_length=100, blank=True)
    administrator = models.BooleanField(_("administrator"), default=False)
    active = models.BooleanField(_("may log in"), default=True)
    second_factor_reset_at = models.DateTimeField(_("second factor reset"), null=True, blank=True)
    history = HistoricalRecords()

    class Meta:
        verbose_name = _("staff member's rights")
        verbose_name_plural = _("staff members' rights")

    def __str__(self) -> str:
        return self.user.email or self.user.get_username()
