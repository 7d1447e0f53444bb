"""Files uploaded in the back office, and the record of past imports."""

from django.conf import settings
from django.db import models
from django.utils.translation import gettext_lazy as _

from billing.common.actor import user_field
from billing.common.jobs import ChunkedJob


class UploadedFile(ChunkedJob):
    """A file on its way from upload, through a preview, to being imported."""

    class State(models.TextChoices):
        CHECKING = "checking", _("being checked")
        CHECKED = "checked", _("waiting for confirmation")
        IMPORTING = "importing", _("being imported")
        IMPORTED = "imported", _("imported")
        REFUSED = "refused", _("not imported")

    task = "billing.imports.tasks.process_upload"
    running_states = (State.CHECKING, State.IMPORTING)
    # An import is all or nothing, so it is one chunk, with no cursor, and can't be stopped.
    cursor = total = done = error = None  # type: ignore[assignment]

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
        app_label = "office"  # As released: the table, permissions and migrations are that app's.
        ordering = ["-id"]

    def __str__(self) -> str:
        return self.name


class PastImport(models.Model):
    """An import that changed something, by command or by page, and can be taken back."""

    kind = models.CharField(max_length=40)
    filename = models.CharField(max_length=200, blank=True)
    new = models.PositiveIntegerField()
    changed = models.PositiveIntegerField()
    # Runs of ids by model, as `traces.Tracer` notes them. They hold no personal data.
    written = models.JSONField()
    created_at = models.DateTimeField(auto_now_add=True)
    created_by = user_field()
    undone_at = models.DateTimeField(null=True)
    undone_by = user_field()
    reason = models.CharField(max_length=500, blank=True)

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"{self.pk}: {self.filename}"
