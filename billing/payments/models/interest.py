from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.utils.translation import gettext_lazy as _
from simple_history.models import HistoricalRecords

from billing.common.guards import AppendOnly
from billing.invoicing.models import Invoice
from billing.ledger.models import Entry
from billing.payments.models.letters import Letter


class InterestRate(models.Model):
    """A yearly rate, in force until the next one of its kind."""

    class Kind(models.TextChoices):
        STATUTORY = "statutory", _("statutory interest for delay")
        COMMERCIAL = "commercial", _("statutory interest for delay in commercial transactions")

    kind = models.CharField(_("kind"), max_length=12, choices=Kind)
    valid_from = models.DateField(_("valid from"))
    percent = models.DecimalField(
        _("percent a year"),
        max_digits=5,
        decimal_places=2,
        validators=[MinValueValidator(0), MaxValueValidator(100)],
    )
    history = HistoricalRecords()

    class Meta:
        verbose_name = _("interest rate")
        verbose_name_plural = _("interest rates")
        ordering = ["-valid_from", "kind"]
        constraints = [
            models.UniqueConstraint(fields=["kind", "valid_from"], name="one_interest_rate_a_day")
        ]

    def __str__(self) -> str:
        return f"{self.get_kind_display()}, {self.valid_from}"


class InterestCharge(AppendOnly):
    """What a note charges on one debt. A negative one takes back what proved too much."""

    note = models.ForeignKey(Letter, models.PROTECT, related_name="charges")
    debt = models.ForeignKey(Entry, models.PROTECT, related_name="+", db_index=False)
    amount = models.DecimalField(max_digits=14, decimal_places=2)

    def __str__(self) -> str:
        return f"{self.note}: {self.amount}"


class ReturnedInterest(AppendOnly):
    """The interest credited on what a correction showed to be overpaid. Zero has no entry."""

    correction = models.OneToOneField(Invoice, models.PROTECT, related_name="returned_interest")
    entry = models.OneToOneField(Entry, models.PROTECT, null=True, related_name="returned_interest")
    amount = models.DecimalField(max_digits=14, decimal_places=2)
    working_json = models.JSONField()

    def __str__(self) -> str:
        return f"{self.correction}: {self.amount}"
