from django.conf import settings
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.utils.translation import gettext_lazy as _
from simple_history.models import HistoricalRecords

from billing.common.actor import user_field
from billing.contracts.models import Customer

# Tax records are kept for five years from the end of the year in which the tax fell due
# (Ordynacja podatkowa, art. 70 and 86). December's VAT and income tax fall due a year later.
LEAST_YEARS = 6


class PrivacySettings(models.Model):
    """The one row of settings. It exists once an administrator has read and saved them."""

    retention_years = models.PositiveSmallIntegerField(
        _("years for which a former customer's data is kept"),
        default=LEAST_YEARS,
        validators=[
            MinValueValidator(
                LEAST_YEARS, _("Tax law requires records to be kept for %(limit_value)s years.")
            ),
            MaxValueValidator(50),
        ],
        help_text=_(
            "Counted from the end of the year of their last contract day, invoice, payment or case."
        ),
    )
    officer = models.CharField(
        _("data protection officer"),
        max_length=300,
        blank=True,
        help_text=_("Name, and e-mail or phone. A public body must appoint one."),
    )
    own_text = models.TextField(
        _("the utility's own text"),
        max_length=20_000,
        blank=True,
        help_text=_("Plain text, in Polish, shown after the standard notice."),
    )
    own_text_only = models.BooleanField(
        _("show the own text in place of the standard notice"), default=False
    )
    history = HistoricalRecords()

    class Meta:
        verbose_name = _("privacy settings")
        verbose_name_plural = _("privacy settings")
        constraints = [
            models.CheckConstraint(condition=models.Q(id=1), name="one_privacy_settings"),
            models.CheckConstraint(
                condition=models.Q(retention_years__gte=LEAST_YEARS), name="lawful_retention"
            ),
        ]

    def __str__(self) -> str:
        return str(self._meta.verbose_name)

    @classmethod
    def current(cls) -> "PrivacySettings":
        return cls.objects.first() or cls(pk=1)

    @property
    def retention_in_polish(self) -> str:
        years = self.retention_years
        return f"{years} {'lata' if years > 20 and years % 10 in (2, 3, 4) else 'lat'}"


class Exemption(models.Model):
    """A customer held back from anonymising, as during a lawsuit or a tax inspection."""

    customer = models.OneToOneField(
        Customer, models.CASCADE, related_name="exemption", verbose_name=_("customer")
    )
    reason = models.CharField(_("reason"), max_length=500)
    history = HistoricalRecords()

    class Meta:
        verbose_name = _("customer held back from anonymising")
        verbose_name_plural = _("customers held back from anonymising")

    def __str__(self) -> str:
        return str(self.customer)


class Anonymisation(models.Model):
    """The record that a customer was anonymised. It holds no personal data."""

    customer = models.OneToOneField(Customer, models.PROTECT, related_name="anonymisation")
    created_at = models.DateTimeField(auto_now_add=True)
    created_by = user_field()
    last_dealing = models.DateField(null=True)
    retention_years = models.PositiveSmallIntegerField()
    interest_given_up = models.DecimalField(max_digits=14, decimal_places=2)
    rows = models.PositiveIntegerField()
    files = models.PositiveIntegerField()
    logins = models.PositiveIntegerField()
    # Files go only after the commit. Until they have, their names wait here, and survive a crash.
    files_left = models.JSONField(default=list)
    mail_left = models.JSONField(default=list)

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return self.customer.number


class Closure(models.Model):
    """The record that a login was closed, by its owner or by staff."""

    login = models.OneToOneField(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    created_at = models.DateTimeField(auto_now_add=True)
    created_by = user_field()

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return str(self.login)
