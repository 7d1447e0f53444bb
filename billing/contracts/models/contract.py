from datetime import date
from typing import Any

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from simple_history.models import HistoricalRecords

from billing.common import formats
from billing.common.actor import user_field
from billing.common.guards import AppendOnly
from billing.contracts.models.parties import Customer
from tariffs import wording
from tariffs.criteria import CYCLE, STATED, Criterion
from tariffs.models import Area, Group


class Contract(models.Model):
    number = models.CharField(_("contract number"), max_length=40, unique=True)
    customer = models.ForeignKey(
        Customer, models.PROTECT, related_name="contracts", verbose_name=_("customer")
    )
    area = models.ForeignKey(Area, models.PROTECT, related_name="contracts", verbose_name=_("area"))
    parent = models.ForeignKey(
        "self",
        models.PROTECT,
        null=True,
        blank=True,
        related_name="flats",
        verbose_name=_("building's contract"),
    )
    successor = models.OneToOneField(
        "self",
        models.SET_NULL,
        null=True,
        editable=False,
        related_name="predecessor",
        verbose_name=_("buyer's contract"),
    )
    starts = models.DateField(_("start date"))
    # The day after `starts` where that is a handover day, which is the seller's.
    first_day = models.DateField(_("first day billed"), editable=False)
    last_day = models.DateField(_("last day"), null=True, blank=True)
    # The last day that a change of owner cut short. Taking that change back restores it.
    end_before_sale = models.DateField(_("last day before the sale"), null=True, editable=False)
    cycle_start = models.DateField(_("start of the billing cycle"))
    supply_street = models.CharField(_("supply street and number"), max_length=200)
    supply_postcode = models.CharField(_("supply postcode"), max_length=10)
    supply_city = models.CharField(_("supply town"), max_length=100)
    # Set by invoicing. `priced_to` is later where a closing reading was taken after the period.
    billed_to = models.DateField(_("billed up to"), null=True, editable=False)
    priced_to = models.DateField(null=True, editable=False)
    search_text = models.TextField(editable=False)
    history = HistoricalRecords(excluded_fields=["billed_to", "priced_to", "search_text"])

    class Meta:
        verbose_name = _("contract")
        verbose_name_plural = _("contracts")
        ordering = ["id"]

    def __str__(self) -> str:
        return self.number

    @property
    def supply_address(self) -> str:
        town = f"{self.supply_postcode} {self.supply_city}".strip()
        return f"{self.supply_street}, {town}" if town else self.supply_street

    @property
    def withdrawn(self) -> bool:
        """Entered by mistake, and kept with no days because something refers to it."""
        return self.last_day is not None and self.last_day < self.first_day

    @property
    def ended_text(self) -> str:
        """Why nothing can be entered after the last day, and what to do about it."""
        if self.withdrawn:
            return gettext("Contract %s is withdrawn. Restore it on its page first.") % self
        return ended_on(self.last_day or date.max)


def ended_on(day: date) -> str:
    return gettext(
        "The contract ended on %s. Check the day, or first move the end or take it back."
    ) % formats.day(day)


def contract_field(related_name: str, on_delete: Any = models.CASCADE) -> Any:
    """The column for the contract that a row belongs to."""
    return models.ForeignKey(
        Contract, on_delete, related_name=related_name, verbose_name=_("contract")
    )


def _column(criterion: Criterion) -> models.Field[Any, Any]:
    name, default = criterion.name, criterion.default
    if name == CYCLE:
        months = [MinValueValidator(1), MaxValueValidator(12)]
        return models.PositiveSmallIntegerField(_("billing period in months"), validators=months)
    if criterion.yes_no:
        return models.BooleanField(wording.label(name), default=default == "yes")
    options: dict[str, Any] = {"max_length": criterion.max_length, "blank": default == ""}
    options |= {"default": default} if default else {}
    return models.CharField(wording.label(name), choices=wording.choices(name) or None, **options)


class ContractFacts(models.Model):
    """All of a contract's facts from one day until its next set. Groups follow from them."""

    contract = contract_field("facts")
    valid_from = models.DateField(_("valid from"))
    # A column for each criterion. Those that rules read by name are annotated for mypy.
    vars().update({criterion.name: _column(criterion) for criterion in STATED})
    basis: str
    cycle_months: int
    delivery: str
    zone: str
    monthly_m3 = models.DecimalField(
        _("agreed m³ a month"),
        max_digits=10,
        decimal_places=3,
        null=True,
        blank=True,
        validators=[MinValueValidator(0)],
    )
    norm = models.CharField(_("norm"), max_length=40, blank=True)
    persons = models.PositiveSmallIntegerField(_("persons"), null=True, blank=True)
    history = HistoricalRecords()

    class Meta:
        verbose_name = _("contract terms")
        verbose_name_plural = _("contract terms")
        ordering = ["valid_from"]
        constraints = [
            models.UniqueConstraint(
                fields=["contract", "valid_from"], name="one_set_of_facts_a_day"
            )
        ]

    def __str__(self) -> str:
        return f"{self.contract}, {self.valid_from}"


class Norm(models.Model):
    """Average monthly use for one person, or other unit, from a day on."""

    code = models.CharField(_("code"), max_length=40)
    description = models.CharField(_("description"), max_length=200)
    valid_from = models.DateField(_("valid from"))
    monthly_m3 = models.DecimalField(
        _("m³ a person a month"), max_digits=8, decimal_places=3, validators=[MinValueValidator(0)]
    )
    history = HistoricalRecords()

    class Meta:
        verbose_name = _("average-use norm")
        verbose_name_plural = _("average-use norms")
        ordering = ["code", "valid_from"]
        constraints = [
            models.UniqueConstraint(fields=["code", "valid_from"], name="one_norm_a_day")
        ]

    def __str__(self) -> str:
        return f"{self.code}: {self.description}"


class Pin(models.Model):
    """A group that staff chose for a contract, for as long as the group's tariff is in force."""

    contract = contract_field("pins")
    group = models.ForeignKey(Group, models.PROTECT, verbose_name=_("tariff group"))
    first_day = models.DateField(_("first day"))
    last_day = models.DateField(_("last day"), null=True, blank=True)
    reason = models.CharField(_("reason"), max_length=500)
    history = HistoricalRecords()

    class Meta:
        verbose_name = _("pinned group")
        verbose_name_plural = _("pinned groups")
        ordering = ["id"]

    def __str__(self) -> str:
        return f"{self.contract}: {self.group}"


class Declaration(models.Model):
    """Water declared for a day, such as the fire brigade's. Two for one day add up."""

    contract = contract_field("declarations")
    day = models.DateField(_("day"))
    volume = models.DecimalField(
        _("volume in m³"), max_digits=12, decimal_places=3, validators=[MinValueValidator(0)]
    )
    note = models.CharField(_("note"), max_length=200, blank=True)
    history = HistoricalRecords()

    class Meta:
        verbose_name = _("declared volume")
        verbose_name_plural = _("declared volumes")

    def __str__(self) -> str:
        return f"{self.contract}, {self.day}"


class Release(models.Model):
    """Permission to bill a total below zero as zero, on the invoice that ends on `last_day`."""

    contract = contract_field("releases")
    last_day = models.DateField(_("last day"))
    reason = models.CharField(_("reason"), max_length=500)
    carry = models.BooleanField(_("the shortfall comes off the next invoice"), default=False)
    history = HistoricalRecords()

    class Meta:
        verbose_name = _("release at zero")
        verbose_name_plural = _("releases at zero")

    def __str__(self) -> str:
        return f"{self.contract}, {self.last_day}"


class Revision(models.Model):
    """A change that affects days already billed, so the contract's invoices need checking."""

    contract = contract_field("revisions")
    since = models.DateField(_("first day"))
    reason = models.CharField(_("reason"), max_length=500)
    created_at = models.DateTimeField(_("created"), auto_now_add=True)
    created_by = user_field(editable=False)
    settled_on = models.DateField(_("settled"), null=True, blank=True, db_index=True)

    class Meta:
        verbose_name = _("change in billed time")
        verbose_name_plural = _("changes in billed time")
        ordering = ["id"]

    def __str__(self) -> str:
        return f"{self.contract}: {self.reason}"


class Consent(AppendOnly):
    """A consent to e-invoices, or its withdrawal, in the words that were shown.

    The login is kept as text, so that the record outlives the account.
    """

    contract = contract_field("consents", models.PROTECT)
    delivery = models.CharField(
        wording.label("delivery"), max_length=10, choices=wording.choices("delivery")
    )
    valid_from = models.DateField(_("valid from"))
    text = models.TextField(_("wording agreed to"))
    given_by = models.CharField(_("given by"), max_length=254)
    created_at = models.DateTimeField(_("created"), auto_now_add=True)

    class Meta:
        app_label = (
            "household"  # As released: the table, permissions and migrations are that app's.
        )
        verbose_name = _("consent to e-invoices")
        verbose_name_plural = _("consents to e-invoices")
        ordering = ["-pk"]

    def __str__(self) -> str:
        return f"{self.contract}: {self.get_delivery_display()}"
