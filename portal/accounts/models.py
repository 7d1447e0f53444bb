from django.conf import settings
from django.db import models
from django.utils.translation import gettext_lazy as _
from simple_history.models import HistoricalRecords

from billing.common.actor import user_field
from billing.contracts.models import Contract, Customer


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
    # The contracts of the property to which its code was posted, if nothing else vouched for it.
    posted_to = models.ManyToManyField(Contract, related_name="+", editable=False)
    history = HistoricalRecords()

    class Meta:
        verbose_name = _("access to the portal")
        verbose_name_plural = _("access to the portal")
        constraints = [models.UniqueConstraint(fields=["user", "customer"], name="one_access")]

    def __str__(self) -> str:
        return f"{self.user.email} → {self.customer}"


class ActivationCode(models.Model):
    """A customer's one unused code. It is kept readable, as each bill prints it again."""

    customer = models.OneToOneField(Customer, models.CASCADE, related_name="+")
    code = models.CharField(max_length=20)
    created_at = models.DateTimeField(auto_now_add=True)
    issued_by = user_field(on_delete=models.SET_NULL)
    # The contracts whose bills have shown it. Such bills stay behind when a house is sold.
    printed_for = models.ManyToManyField(Contract, related_name="+")

    def __str__(self) -> str:
        return str(self.customer)

    @property
    def printed(self) -> str:
        return "-".join(self.code[start : start + 4] for start in range(0, len(self.code), 4))


class Claim(models.Model):
    """A code given at sign-up, to be spent when the login's e-mail address is confirmed."""

    code = models.ForeignKey(ActivationCode, models.CASCADE, related_name="+")
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="+")

    def __str__(self) -> str:
        return f"{self.user} → {self.code}"


class Invitation(models.Model):
    """An offer of a guest's access to whoever owns an address. Only its link's hash is kept."""

    customer = models.ForeignKey(Customer, models.CASCADE, related_name="invitations")
    email = models.EmailField(db_index=True)
    digest = models.CharField(max_length=64, unique=True)
    invited_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="+")
    expires_at = models.DateTimeField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["customer", "email"], name="one_invitation")]

    def __str__(self) -> str:
        return f"{self.email} → {self.customer}"
