from decimal import Decimal

from django.conf import settings
from django.core.validators import MaxLengthValidator, MaxValueValidator, MinValueValidator
from django.db import models
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy
from simple_history.models import HistoricalRecords

from billing.common.actor import user_field
from billing.common.guards import AppendOnly
from billing.common.polish import in_language
from billing.contracts.models import Contract, Customer
from billing.invoicing.models import Invoice

MOST_CHARACTERS = 10_000
APPEAL_TEXT = (
    "Jeśli nie zgadzają się Państwo z tą decyzją, mogą Państwo złożyć nową reklamację z dalszymi "
    "dokumentami albo skierować sprawę do sądu. Konsumentom bezpłatnie pomaga powiatowy lub "
    "miejski rzecznik konsumentów."
)


class Kind(models.TextChoices):
    GROUP = "group", _("Complaint about the tariff group")
    INVOICE = "invoice", _("Complaint about an invoice")
    READING = "reading", _("Complaint about a reading")
    METER_TEST = "meter_test", _("Request for a meter test")
    SAMPLE_TEST = "sample_test", _("Request to test a sewage sample again")
    QUESTION = "question", _("Question")
    ERRAND = "errand", _("Errand")


# The kinds that anyone can describe in their own words. An errand comes only from its form.
FREE_KINDS = [(kind.value, kind.label) for kind in Kind if kind != Kind.ERRAND]


class State(models.TextChoices):
    NEW = "new", pgettext_lazy("case", "new")
    IN_PROGRESS = "in_progress", pgettext_lazy("case", "in progress")
    WAITING = "waiting", pgettext_lazy("case", "waiting for documents")
    UPHELD = "upheld", pgettext_lazy("case", "upheld")
    PARTLY_UPHELD = "partly_upheld", pgettext_lazy("case", "upheld in part")
    REJECTED = "rejected", pgettext_lazy("case", "rejected")
    ANSWERED = "answered", pgettext_lazy("case", "answered")
    WITHDRAWN = "withdrawn", pgettext_lazy("case", "withdrawn")


OPEN_STATES = (State.NEW, State.IN_PROGRESS, State.WAITING)
OUTCOMES = (State.UPHELD, State.PARTLY_UPHELD, State.REJECTED)


class Channel(models.TextChoices):
    PORTAL = "portal", pgettext_lazy("case", "in the portal")
    API = "api", pgettext_lazy("case", "through the API")
    LETTER = "letter", pgettext_lazy("case", "by letter or in person")


class CaseSettings(models.Model):
    """The one row of settings. A case keeps the deadline that it was given."""

    complaint_days = models.PositiveSmallIntegerField(
        _("days to decide a complaint"),
        default=30,
        validators=[MinValueValidator(1), MaxValueValidator(90)],
    )
    question_days = models.PositiveSmallIntegerField(
        _("days to answer a question"),
        default=14,
        validators=[MinValueValidator(1), MaxValueValidator(90)],
    )
    warning_days = models.PositiveSmallIntegerField(
        _("days of warning before a deadline"),
        default=5,
        validators=[MaxValueValidator(30)],
        help_text=_("From then on the case is marked as urgent and its owner is reminded daily."),
    )
    appeal_text = models.TextField(
        _("what a customer who disagrees can do"),
        default=APPEAL_TEXT,
        blank=True,
        max_length=2000,
        help_text=_("Printed, in Polish, on decisions that reject a case or uphold it in part."),
    )
    history = HistoricalRecords()

    class Meta:
        verbose_name = _("settings for cases")
        verbose_name_plural = _("settings for cases")
        constraints = [models.CheckConstraint(condition=models.Q(id=1), name="one_deadlines_row")]

    def __str__(self) -> str:
        return str(self._meta.verbose_name)


class CaseQuerySet(models.QuerySet["Case"]):
    def open(self) -> "CaseQuerySet":
        return self.filter(state__in=OPEN_STATES)

    def in_queue_order(self) -> "CaseQuerySet":
        """Open cases by deadline, then closed ones, the latest first."""
        return self.order_by(models.F("closed").desc(nulls_first=True), "deadline", "pk")


class Case(models.Model):
    number = models.CharField(_("case number"), max_length=24, unique=True, editable=False)
    kind = models.CharField(_("kind of case"), max_length=12, choices=Kind)
    # Which errand it is, in each language. Empty for a case written as free text.
    subject = models.JSONField(default=dict, blank=True, editable=False)
    state = models.CharField(_("state"), max_length=16, choices=State, default=State.NEW)
    channel = models.CharField(_("how it came"), max_length=10, choices=Channel)
    customer = models.ForeignKey(
        Customer, models.PROTECT, related_name="cases", verbose_name=_("customer")
    )
    contract = models.ForeignKey(
        Contract,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="cases",
        verbose_name=_("contract"),
    )
    invoice = models.ForeignKey(
        Invoice,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="cases",
        verbose_name=_("invoice"),
    )
    description = models.TextField(
        _("description"), validators=[MaxLengthValidator(MOST_CHARACTERS)]
    )
    since = models.DateField(_("wrong since"), null=True, blank=True)
    received = models.DateField(_("day it came"))
    deadline = models.DateField(_("deadline"))
    closed = models.DateField(_("day it was closed"), null=True, blank=True)
    owner = user_field(_("handled by"), on_delete=models.SET_NULL, blank=True)
    created_at = models.DateTimeField(_("created"), auto_now_add=True)
    created_by = user_field(on_delete=models.SET_NULL, editable=False)
    history = HistoricalRecords()

    objects = CaseQuerySet.as_manager()

    class Meta:
        verbose_name = _("case")
        verbose_name_plural = _("cases")
        ordering = ["-id"]
        indexes = [models.Index(fields=["state", "deadline"], name="case_queue")]

    def __str__(self) -> str:
        return self.number

    @property
    def is_open(self) -> bool:
        return self.state in OPEN_STATES

    @property
    def is_question(self) -> bool:
        return self.kind == Kind.QUESTION

    @property
    def is_errand(self) -> bool:
        return bool(self.subject)

    @property
    def is_request(self) -> bool:
        """Whether it asks for something, as opposed to disputing it."""
        return self.kind in (Kind.METER_TEST, Kind.SAMPLE_TEST, Kind.ERRAND)

    @property
    def title(self) -> str:
        return in_language(self.subject) or self.get_kind_display()


class Message(models.Model):
    """A message between the customer and the utility. The customer sees every one."""

    class Side(models.TextChoices):
        CUSTOMER = "customer", _("customer")
        UTILITY = "utility", _("utility")

    case = models.ForeignKey(Case, models.PROTECT, related_name="messages")
    side = models.CharField(max_length=10, choices=Side)
    text = models.TextField(
        _("message"), blank=True, validators=[MaxLengthValidator(MOST_CHARACTERS)]
    )
    asks_for_documents = models.BooleanField(default=False)
    created_at = models.DateTimeField(_("created"), auto_now_add=True)
    created_by = user_field(on_delete=models.SET_NULL, editable=False)

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return f"{self.case}, {self.created_at}"


class Note(models.Model):
    """A note for staff only. It has its own table, so no query of messages can reveal one."""

    case = models.ForeignKey(Case, models.PROTECT, related_name="notes")
    text = models.TextField(_("internal note"), validators=[MaxLengthValidator(MOST_CHARACTERS)])
    created_at = models.DateTimeField(_("created"), auto_now_add=True)
    created_by = user_field(on_delete=models.SET_NULL, editable=False)

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return f"{self.case}, {self.created_at}"


class Attachment(models.Model):
    """A file that came with a message, or (without one) with the case itself."""

    case = models.ForeignKey(Case, models.PROTECT, related_name="attachments")
    message = models.ForeignKey(
        Message, models.PROTECT, null=True, blank=True, related_name="attachments"
    )
    name = models.CharField(max_length=120)
    content_type = models.CharField(max_length=40)
    size = models.PositiveIntegerField()
    file = models.FileField(upload_to="cases/%Y/")

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return self.name


class Claim(models.Model):
    """What a complaint about the group says that one fact should be, from `Case.since`."""

    case = models.OneToOneField(Case, models.PROTECT, related_name="claim")
    # A name from `tariffs.criteria`, and its value as a group sheet spells it.
    fact = models.CharField(max_length=60)
    value = models.CharField(max_length=200, blank=True)

    def __str__(self) -> str:
        return f"{self.case}: {self.fact}"


class Decision(AppendOnly):
    case = models.OneToOneField(Case, models.PROTECT, related_name="decision")
    outcome = models.CharField(
        _("decision"), max_length=16, choices=[(state.value, state.label) for state in OUTCOMES]
    )
    reasons = models.TextField(
        _("reasons"), blank=True, validators=[MaxLengthValidator(MOST_CHARACTERS)]
    )
    # What was changed, as Polish sentences for the letter.
    changes = models.JSONField(default=list, blank=True)
    # The groups and prices that it replaced, each a `regrouping.GroupChange`.
    groups_json = models.JSONField(default=list, blank=True)
    invoices = models.ManyToManyField(Invoice, related_name="decisions", blank=True)
    # The sum of those invoices: below zero is in the customer's favour.
    gross = models.DecimalField(max_digits=14, decimal_places=2, default=0)
    # Credited to the customer on what they had overpaid.
    interest = models.DecimalField(max_digits=14, decimal_places=2, default=0)
    day = models.DateField(_("day"))
    decided_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, related_name="+", editable=False
    )

    def __str__(self) -> str:
        return f"{self.case}: {self.get_outcome_display()}"

    @property
    def total(self) -> Decimal:
        """What the customer's account changed by. Below zero is in their favour."""
        return self.gross - self.interest

    @property
    def credit(self) -> Decimal:
        return -self.total


class Letter(AppendOnly):
    """A decision's PDF, saved together with its notice. A decision without one is still due."""

    decision = models.OneToOneField(Decision, models.PROTECT, related_name="letter")
    file = models.FileField(upload_to="decisions/%Y/")

    def __str__(self) -> str:
        return str(self.decision)
