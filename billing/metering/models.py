from datetime import date
from decimal import Decimal

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise
from simple_history.models import HistoricalRecords

from billing.common import formats
from billing.common.actor import user_field
from billing.contracts.models import contract_field
from billing.rating.days import DAY, Days
from billing.rating.inputs import FaultKind, MeterRole

ROLES: dict[str, StrOrPromise] = {
    MeterRole.MAIN.value: _("main meter"),
    MeterRole.FLAT.value: _("flat meter"),
    MeterRole.GARDEN.value: _("garden meter"),
    MeterRole.OWN_SOURCE.value: _("meter on an own source"),
    MeterRole.SEWAGE.value: _("sewage meter"),
}
FAULT_KINDS: dict[str, StrOrPromise] = {
    FaultKind.STOPPED.value: _("the dial stood still"),
    FaultKind.MISCOUNTING.value: _("the meter counted wrongly"),
}


class Source(models.TextChoices):
    UTILITY = "utility", _("read by the utility")
    REMOTE = "remote", _("remote reading")
    CUSTOMER = "customer", _("given by the customer")
    AGREED = "agreed", _("agreed with the customer")
    INITIAL = "initial", _("initial reading")
    FINAL = "final", _("final reading")


class Meter(models.Model):
    number = models.CharField(_("meter number"), max_length=40, unique=True)
    # The number without leading zeros, which is how a spreadsheet often leaves it.
    bare_number = models.CharField(max_length=40, db_index=True, editable=False)
    q3 = models.DecimalField(
        _("Q3 in m³/h"),
        max_digits=7,
        decimal_places=2,
        validators=[MinValueValidator(Decimal("0.1"))],
    )
    digits = models.PositiveSmallIntegerField(
        _("whole digits on the dial"), validators=[MinValueValidator(3), MaxValueValidator(9)]
    )
    radio_id = models.CharField(_("radio module"), max_length=40, blank=True, db_index=True)
    legalised = models.DateField(_("legalised"), null=True, blank=True)
    history = HistoricalRecords()

    class Meta:
        verbose_name = _("meter")
        verbose_name_plural = _("meters")
        ordering = ["number"]

    def __str__(self) -> str:
        return self.number


class Installation(models.Model):
    """One meter's time on one contract."""

    meter = models.ForeignKey(
        Meter, models.PROTECT, related_name="installations", verbose_name=_("meter")
    )
    contract = contract_field("installations", models.PROTECT)
    role = models.CharField(_("role"), max_length=12, choices=ROLES)
    fitted = models.DateField(_("fitted"))
    # The day after `fitted` where that day belongs to the old meter or to the seller.
    first_day = models.DateField(_("counts from"), editable=False)
    initial = models.DecimalField(_("initial reading"), max_digits=12, decimal_places=3)
    removed = models.DateField(_("removed"), null=True, blank=True)
    final = models.DecimalField(
        _("final reading"), max_digits=12, decimal_places=3, null=True, blank=True
    )
    history = HistoricalRecords()

    class Meta:
        verbose_name = _("meter on a contract")
        verbose_name_plural = _("meters on contracts")
        ordering = ["first_day", "id"]
        constraints = [
            models.UniqueConstraint(
                fields=["meter", "contract", "fitted"], name="one_fitting_a_day"
            )
        ]

    def __str__(self) -> str:
        return f"{self.meter} ({self.get_role_display()})"


class Reading(models.Model):
    """The dial at the end of a day. Only accepted readings are billed."""

    class State(models.TextChoices):
        ACCEPTED = "accepted", _("accepted")
        PENDING = "pending", _("waiting for review")
        REJECTED = "rejected", _("rejected")

    meter = models.ForeignKey(
        Meter, models.PROTECT, related_name="readings", verbose_name=_("meter")
    )
    day = models.DateField(_("day"))
    value = models.DecimalField(_("reading in m³"), max_digits=12, decimal_places=3)
    source = models.CharField(_("source"), max_length=10, choices=Source, default=Source.UTILITY)
    state = models.CharField(_("state"), max_length=10, choices=State, default=State.ACCEPTED)
    photo = models.FileField(_("photo"), upload_to="readings/%Y/", blank=True)
    note = models.CharField(_("note"), max_length=500, blank=True)
    created_at = models.DateTimeField(_("created"), auto_now_add=True)
    created_by = user_field(
        _("entered by"), on_delete=models.SET_NULL, editable=False, db_index=False
    )
    # Readings come by the million, so a history begins only when one is changed.
    history = HistoricalRecords()

    class Meta:
        verbose_name = _("reading")
        verbose_name_plural = _("readings")
        constraints = [
            models.UniqueConstraint(
                fields=["meter", "day"],
                condition=models.Q(state="accepted"),
                name="one_reading_a_day",
            )
        ]
        indexes = [
            models.Index(
                fields=["created_at"], condition=models.Q(state="pending"), name="pending_readings"
            )
        ]

    def __str__(self) -> str:
        return f"{self.meter}, {formats.day(self.day)}"


class Confirmation(models.Model):
    """Staff's word that a dial did show an unusual value. It counts while that reading stands.

    It names no `Reading`, since a final reading is kept on its installation.
    """

    meter = models.ForeignKey(
        Meter, models.CASCADE, related_name="confirmations", verbose_name=_("meter")
    )
    day = models.DateField(_("day"))
    value = models.DecimalField(_("reading in m³"), max_digits=12, decimal_places=3)
    reason = models.CharField(_("reason"), max_length=500, blank=True)
    created_at = models.DateTimeField(_("created"), auto_now_add=True)
    created_by = user_field(
        _("entered by"), on_delete=models.SET_NULL, editable=False, db_index=False
    )
    history = HistoricalRecords()

    class Meta:
        verbose_name = _("confirmed reading")
        verbose_name_plural = _("confirmed readings")
        constraints = [
            models.UniqueConstraint(fields=["meter", "day", "value"], name="one_confirmation")
        ]

    def __str__(self) -> str:
        return f"{self.meter}, {self.day}"


class Standstill(models.Model):
    """A supply meter that has shown one value from `since` until its latest reading."""

    installation = models.OneToOneField(
        Installation, models.CASCADE, primary_key=True, related_name="standstill"
    )
    since = models.DateField()
    read_on = models.DateField()
    value = models.DecimalField(max_digits=12, decimal_places=3)
    # Staff have found that nobody uses water there.
    empty = models.BooleanField(default=False)

    def __str__(self) -> str:
        return f"{self.installation}, {self.since}"

    @property
    def first_day(self) -> date:
        return self.since + DAY


class Fault(models.Model):
    installation = models.ForeignKey(
        Installation, models.CASCADE, related_name="faults", verbose_name=_("meter")
    )
    first_day = models.DateField(_("first day"))
    last_day = models.DateField(
        _("last day"), null=True, blank=True, help_text=_("Leave it empty if the fault goes on.")
    )
    # New faults are entered as stopped unless staff say otherwise. This is for those with no kind.
    kind = models.CharField(
        _("kind of fault"), max_length=12, choices=FAULT_KINDS, default=FaultKind.MISCOUNTING.value
    )
    daily_m3 = models.DecimalField(
        _("agreed m³ a day"),
        max_digits=10,
        decimal_places=3,
        null=True,
        blank=True,
        validators=[MinValueValidator(0)],
        help_text=_("Only where earlier readings give no mean."),
    )
    reason = models.CharField(_("reason"), max_length=500)
    history = HistoricalRecords()

    class Meta:
        verbose_name = _("meter fault")
        verbose_name_plural = _("meter faults")
        ordering = ["first_day"]

    def __str__(self) -> str:
        return f"{self.installation}, {self.first_day}–{self.last_day or ''}"

    @property
    def days(self) -> Days:
        return Days(self.first_day, self.last_day or date.max)

    def is_like(self, other: "Fault") -> bool:
        """Whether the two differ only in their days, as the parts of one that a handover cut."""
        return (self.kind, self.daily_m3, self.reason) == (other.kind, other.daily_m3, other.reason)


class Alert(models.Model):
    """One spell of unusually high use. Further high readings lengthen it."""

    contract = contract_field("alerts")
    first_day = models.DateField(_("first day"))
    last_day = models.DateField(_("last day"))
    daily_m3 = models.DecimalField(_("m³ a day"), max_digits=12, decimal_places=3)
    usual_daily_m3 = models.DecimalField(_("usual m³ a day"), max_digits=12, decimal_places=3)
    created_at = models.DateTimeField(_("created"), auto_now_add=True)
    notified_at = models.DateTimeField(_("customer told"), null=True, blank=True)
    dismissed_at = models.DateTimeField(_("dismissed"), null=True, blank=True)
    ended = models.BooleanField(_("use is back to normal"), default=False)
    # It rests on what looks like a typo, so the customer hears of it only once staff confirm it.
    doubtful = models.BooleanField(default=False, editable=False)

    class Meta:
        verbose_name = _("high-use alert")
        verbose_name_plural = _("high-use alerts")
        ordering = ["-last_day"]
        constraints = [
            models.UniqueConstraint(fields=["contract", "first_day"], name="one_alert_a_spell")
        ]

    def __str__(self) -> str:
        return f"{self.contract}, {self.first_day}–{self.last_day}"
