from django.conf import settings
from django.db import models
from django.utils.translation import gettext_lazy as _
from simple_history.models import HistoricalRecords

from billing.common.actor import user_field


class Token(models.Model):
    """A key to the API. Only its digest is kept, so it is shown once, when it is made."""

    class Scope(models.TextChoices):
        PERSONAL = "personal", _("personal token")
        REMOTE = "remote", _("remote-reading token")

    scope = models.CharField(max_length=10, choices=Scope)
    name = models.CharField(_("name"), max_length=100)
    # Whom a personal token acts for. A remote-reading token acts for nobody.
    user = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.CASCADE, null=True, related_name="api_tokens"
    )
    digest = models.CharField(max_length=64, unique=True, editable=False)
    ending = models.CharField(max_length=4, editable=False)
    created_at = models.DateTimeField(_("created"), auto_now_add=True)
    created_by = user_field(on_delete=models.SET_NULL, editable=False)
    last_used_at = models.DateTimeField(null=True, editable=False)
    revoked_at = models.DateTimeField(_("time of revoking"), null=True, editable=False)
    history = HistoricalRecords(excluded_fields=["digest", "last_used_at"])

    class Meta:
        verbose_name = _("API token")
        verbose_name_plural = _("API tokens")
        ordering = ["-id"]
        constraints = [
            models.CheckConstraint(
                condition=models.Q(scope="personal", user__isnull=False)
                | models.Q(scope="remote", user__isnull=True),
                name="only_personal_tokens_have_a_user",
            )
        ]

    def __str__(self) -> str:
        return self.name
