"""The comparison of an old system's invoices with Struga's. Only the last result is kept."""

from django.db import models
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from billing.common.actor import user_field
from billing.common.jobs import ChunkedJob
from billing.common.polish import in_language
from billing.contracts.models import Contract


class Outcome(models.TextChoices):
    DIFFERENT = "different", pgettext_lazy("comparison", "different")
    HELD = "held", pgettext_lazy("comparison", "held in Struga")
    ONLY_OLD = "only_old", pgettext_lazy("comparison", "only in the old system")
    ONLY_NEW = "only_new", pgettext_lazy("comparison", "only in Struga")
    SAME = "same", pgettext_lazy("comparison", "the same")


class Cause(models.TextChoices):
    VOLUME = "volume", pgettext_lazy("cause", "volume")
    PRICE = "price", pgettext_lazy("cause", "price")
    FEE = "fee", pgettext_lazy("cause", "fee")
    DAYS = "days", pgettext_lazy("cause", "days")
    ROUNDING = "rounding", pgettext_lazy("cause", "rounding")
    UNKNOWN = "unknown", pgettext_lazy("cause", "unknown")


class Comparison(ChunkedJob):
    task = "billing.moving_in.tasks.continue_comparison"

    name = models.CharField(max_length=200)
    # It is deleted once it has been read.
    file = models.FileField(upload_to="imports/", blank=True)
    language = models.CharField(max_length=8)
    # Why the file was refused, a line for each bad row.
    problems = models.JSONField(default=list)
    # The earliest and the latest of the file's last days.
    earliest = models.DateField(null=True)
    latest = models.DateField(null=True)
    started_at = models.DateTimeField(_("started"), auto_now_add=True)
    started_by = user_field()

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return self.name


class OldInvoice(models.Model):
    """A row of the file, kept until its contract has been compared."""

    comparison = models.ForeignKey(Comparison, models.CASCADE, related_name="old_invoices")
    contract = models.ForeignKey(Contract, models.CASCADE, related_name="+")
    number = models.CharField(max_length=200, blank=True)
    last_day = models.DateField()
    gross = models.DecimalField(max_digits=18, decimal_places=2)
    water = models.DecimalField(max_digits=18, decimal_places=3, null=True)
    sewage = models.DecimalField(max_digits=18, decimal_places=3, null=True)

    def __str__(self) -> str:
        return self.number


class Finding(models.Model):
    """What the old system billed a contract beside what Struga does. Either side may be empty."""

    comparison = models.ForeignKey(Comparison, models.CASCADE, related_name="findings")
    contract = models.ForeignKey(Contract, models.SET_NULL, null=True, related_name="+")
    contract_number = models.CharField(max_length=200)
    outcome = models.CharField(max_length=10, choices=Outcome)
    old_number = models.CharField(max_length=200, blank=True)
    old_last_day = models.DateField(null=True)
    old_gross = models.DecimalField(max_digits=18, decimal_places=2, null=True)
    old_water = models.DecimalField(max_digits=18, decimal_places=3, null=True)
    old_sewage = models.DecimalField(max_digits=18, decimal_places=3, null=True)
    # Blank for an invoice that Struga has not issued yet.
    number = models.CharField(max_length=200, blank=True)
    first_day = models.DateField(null=True)
    last_day = models.DateField(null=True)
    gross = models.DecimalField(max_digits=18, decimal_places=2, null=True)
    water = models.DecimalField(max_digits=18, decimal_places=3, null=True)
    sewage = models.DecimalField(max_digits=18, decimal_places=3, null=True)
    # Struga's amount less the old system's.
    difference = models.DecimalField(max_digits=18, decimal_places=2)
    # The values of `Cause`, with spaces between them.
    causes = models.CharField(max_length=60, blank=True)
    # In each of the interface's languages.
    explanations = models.JSONField(default=dict)

    def __str__(self) -> str:
        return f"{self.contract_number}: {self.get_outcome_display()}"

    @property
    def explanation(self) -> str:
        return in_language(self.explanations)

    @property
    def cause_names(self) -> str:
        return ", ".join(str(Cause(cause).label) for cause in self.causes.split())
