from django.conf import settings
from django.db import models
from django.utils.translation import gettext_lazy as _

from billing.contracts.models import Customer


class Access(models.Model):
    """A login's right to see one customer. A guest was let in by a holder."""

    class Level(models.TextChoices):
        HOLDER = "holder", _("account holder")
        GUEST = "guest", _("guest")

    user = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.CASCADE, related_name="accesses", verbose_name=_("user")
    )
    customer = models.ForeignKey(
        Customer, models.CASCADE, related_name="accesses", verbose_name=_("customer")
    )
    level = models.CharField(_("level"), max_length=10, choices=Level, default=Level.HOLDER)
    created_at = models.DateTimeField(_("created"), auto_now_add=True)

    class Meta:
        verbose_name = _("access to the portal")
        verbose_name_plural = _("access to the portal")
        constraints = [models.UniqueConstraint(fields=["user", "customer"], name="one_access")]

    def __str__(self) -> str:
        return f"{self.user} → {self.customer}"
