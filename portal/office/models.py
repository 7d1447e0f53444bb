from django.conf import settings
from django.db import models
from django.utils.translation import gettext_lazy as _
from simple_history.models import HistoricalRecords


class Appointment(models.Model):
    """A copy of a staff member's rights, for history only: the user's groups are enforced."""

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
