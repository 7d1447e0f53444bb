from datetime import date

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from simple_history.models import HistoricalRecords

from billing.common import formats
from billing.common.refusal import Refusal
from billing.contracts import countries
from billing.contracts.addresses import Address
from billing.rating.inputs import Rules


class Utility(models.Model):
    """The seller and its settings. An installation serves one."""

    name = models.CharField(_("name"), max_length=200)
    nip = models.CharField(_("NIP"), max_length=10)
    street = models.CharField(_("street and number"), max_length=200)
    postcode = models.CharField(_("postcode"), max_length=10)
    city = models.CharField(_("town"), max_length=100)
    phone = models.CharField(_("phone"), max_length=40, blank=True)
    emergency_phone = models.CharField(_("emergency phone"), max_length=40, blank=True)
    email = models.EmailField(_("e-mail"), blank=True)
    account = models.CharField(_("bank account"), max_length=26)
    account_prefix = models.CharField(
        _("prefix of customers' accounts"),
        max_length=20,
        blank=True,
        help_text=_("From the bank's mass-payment service. Without it, all pay into one account."),
    )
    window_days = models.PositiveSmallIntegerField(
        _("reading window in days"),
        default=Rules.window_days,
        # A wider window could close two monthly periods on one reading.
        validators=[MaxValueValidator(14)],
        help_text=_("How far from a period's last day its closing reading may be."),
    )
    due_days = models.PositiveSmallIntegerField(
        _("days to pay"),
        default=Rules.due_days,
        validators=[MinValueValidator(14), MaxValueValidator(120)],
    )
    paper_extra_days = models.PositiveSmallIntegerField(
        _("extra days for a paper invoice"),
        default=Rules.paper_extra_days,
        validators=[MaxValueValidator(30)],
    )
    implausible_times = models.DecimalField(
        _("times the usual use that holds a bill"),
        max_digits=4,
        decimal_places=1,
        default=Rules.implausible_times,
        validators=[MinValueValidator(1)],
    )
    implausible_m3 = models.DecimalField(
        _("m³ above the usual use that hold a bill"),
        max_digits=7,
        decimal_places=0,
        default=Rules.implausible_m3,
        validators=[MinValueValidator(1)],
        help_text=_("A bill is held only if its use passes both limits."),
    )
    history = HistoricalRecords()

    class Meta:
        verbose_name = _("utility")
        verbose_name_plural = _("utility")
        constraints = [models.CheckConstraint(condition=models.Q(id=1), name="one_utility")]

    def __str__(self) -> str:
        return self.name

    @property
    def rules(self) -> Rules:
        return Rules(
            self.window_days,
            self.due_days,
            self.paper_extra_days,
            self.implausible_times,
            self.implausible_m3,
        )


class Customer(models.Model):
    number = models.CharField(_("customer number"), max_length=16, unique=True)
    # The number's value: 0012 and 12 would share a bank account, so they are one customer.
    serial = models.PositiveBigIntegerField(unique=True, editable=False)
    name = models.CharField(_("name or company"), max_length=200)
    nip = models.CharField(_("NIP"), max_length=10, blank=True, db_index=True)
    email = models.EmailField(_("e-mail"), blank=True)
    other_emails = models.CharField(
        _("further e-mail addresses"),
        max_length=500,
        blank=True,
        help_text=_("They get every e-mail too. Put commas between them."),
    )
    phone = models.CharField(_("phone"), max_length=40, blank=True)
    street = models.CharField(_("street and number"), max_length=200)
    postcode = models.CharField(_("postcode"), max_length=10, blank=True)
    city = models.CharField(_("town"), max_length=100)
    post_office = models.CharField(_("post office"), max_length=100, blank=True)
    country = models.CharField(_("country"), max_length=2, default=countries.POLAND)
    mailing_street = models.CharField(_("mailing street and number"), max_length=200, blank=True)
    mailing_postcode = models.CharField(_("mailing postcode"), max_length=10, blank=True)
    mailing_city = models.CharField(_("mailing town"), max_length=100, blank=True)
    mailing_post_office = models.CharField(_("mailing post office"), max_length=100, blank=True)
    mailing_country = models.CharField(_("mailing country"), max_length=2, default=countries.POLAND)
    commercial_interest = models.BooleanField(
        _("commercial interest"),
        null=True,
        blank=True,
        help_text=_("If left unknown, customers with a NIP pay the commercial rate."),
    )
    muted_topics = models.JSONField(_("notices turned off"), default=list, blank=True)
    search_text = models.TextField(editable=False)
    anonymised_on = models.DateField(_("day of anonymising"), null=True, editable=False)
    history = HistoricalRecords(excluded_fields=["search_text"])

    class Meta:
        verbose_name = _("customer")
        verbose_name_plural = _("customers")
        ordering = ["serial"]

    def __str__(self) -> str:
        return f"{self.name} ({self.number})"

    def anonymised_by(self, day: date) -> bool:
        return self.anonymised_on is not None and self.anonymised_on <= day

    def refuse_if_anonymised(self, field: str = "") -> None:
        if self.anonymised_on:
            message = gettext(
                "Customer %(number)s was anonymised on %(day)s, so nothing of theirs can be added "
                "or changed. Someone who comes back needs a new customer number and contract."
            )
            values = {"number": self.number, "day": formats.day(self.anonymised_on)}
            raise Refusal(message % values, field)

    @property
    def emails(self) -> list[str]:
        """Where e-mails go: nowhere without the main address."""
        return (
            list(filter(None, [self.email, *self.other_emails.split(", ")])) if self.email else []
        )

    @property
    def home(self) -> Address:
        return Address(self.street, self.postcode, self.city, self.country, self.post_office)

    @property
    def mailing(self) -> Address:
        """Where letters go."""
        if not self.mailing_street:
            return self.home
        place = (self.mailing_street, self.mailing_postcode, self.mailing_city)
        return Address(*place, self.mailing_country, self.mailing_post_office)

    @property
    def address(self) -> str:
        return str(self.home)

    @property
    def mailing_address(self) -> tuple[str, str, str]:
        """Street, postcode and town for letters. `mailing` has the whole address."""
        return self.mailing.street, self.mailing.postcode, self.mailing.city
