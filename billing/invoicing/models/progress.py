"""How far billing has got. Unlike invoices, these rows change."""

from functools import cached_property

from django.db import models
from django.utils.translation import gettext_lazy as _

from billing.common.polish import in_language
from billing.common.serial import from_json
from billing.contracts.models import Contract
from billing.invoicing.models.invoice import Invoice
from billing.rating.days import Days
from billing.rating.plausibility import Excess
from billing.rating.results import Plan, Position


class Stretch(models.Model):
    """Days of a contract that count as billed. Days with no lines have no invoice.

    After a correction that shortened the cycle, several share one invoice.
    """

    contract = models.ForeignKey(Contract, models.PROTECT, related_name="stretches", db_index=False)
    first_day = models.DateField()
    last_day = models.DateField()
    priced_to = models.DateField()
    invoice = models.ForeignKey(
        Invoice, models.PROTECT, null=True, related_name="stretches", related_query_name="stretch"
    )
    # A copy of the plan's, so that a late reading can find the stretches that want it.
    reopened = models.BooleanField(default=False)
    plan_json = models.JSONField()
    position_json = models.JSONField()

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["contract", "first_day"], name="days_are_billed_once")
        ]

    def __str__(self) -> str:
        return f"{self.contract}, {self.first_day}–{self.last_day}"

    @cached_property
    def plan(self) -> Plan:
        return from_json(Plan, self.plan_json)

    @cached_property
    def position(self) -> Position:
        return from_json(Position, self.position_json)


class Charge(models.Model):
    """Days of a contract whose surcharge is billed, from the readings dated up to `read_by`."""

    contract = models.ForeignKey(Contract, models.PROTECT, related_name="charges", db_index=False)
    first_day = models.DateField()
    last_day = models.DateField()
    read_by = models.DateField()
    invoice = models.OneToOneField(Invoice, models.PROTECT, related_name="charge")

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["contract", "first_day"], name="days_are_charged_once")
        ]

    def __str__(self) -> str:
        return f"{self.contract}, {self.first_day}–{self.last_day}"

    @property
    def days(self) -> Days:
        return Days(self.first_day, self.last_day)


class Hold(models.Model):
    """Why the last run set a contract aside. The next run tries again and renews or lifts it."""

    contract = models.OneToOneField(
        Contract, models.CASCADE, related_name="hold", verbose_name=_("contract")
    )
    cause = models.CharField(_("cause"), max_length=24)
    # The reason in each of the interface's languages.
    reasons = models.JSONField(editable=False)
    first_day = models.DateField(_("first day"), null=True)
    last_day = models.DateField(_("last day"), null=True)
    since = models.DateField(_("held since"))
    # The days are billed already, and it is their correction that is held.
    correcting = models.BooleanField(default=False, editable=False)
    # Of a bill held as implausible: what it would come to, and what is wrong with it.
    net = models.DecimalField(_("net"), max_digits=20, decimal_places=2, null=True, editable=False)
    excess_json = models.JSONField(null=True, editable=False)
    # The meter and day that the reason names, for linking to the remedy.
    meter = models.CharField(max_length=40, blank=True, editable=False)
    day = models.DateField(null=True, editable=False)

    class Meta:
        verbose_name = _("held contract")
        verbose_name_plural = _("held contracts")
        ordering = ["since", "contract_id"]

    def __str__(self) -> str:
        return f"{self.contract}: {self.reason}"

    @property
    def reason(self) -> str:
        return in_language(self.reasons)

    @cached_property
    def excess(self) -> Excess | None:
        return from_json(Excess, self.excess_json) if self.excess_json else None


class Wait(models.Model):
    """A contract whose period has ended, and whose reading may still arrive in time."""

    contract = models.OneToOneField(
        Contract, models.CASCADE, related_name="wait", verbose_name=_("contract")
    )
    last_day = models.DateField(_("period's last day"))

    class Meta:
        verbose_name = _("missing reading")
        verbose_name_plural = _("missing readings")
        ordering = ["last_day", "contract_id"]

    def __str__(self) -> str:
        return f"{self.contract}, {self.last_day}"
