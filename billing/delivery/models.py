from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy
from simple_history.models import HistoricalRecords

from billing.common.actor import user_field
from billing.common.guards import AppendOnly
from billing.contracts.models import Customer
from billing.invoicing.models import Invoice
from billing.invoicing.snapshots import Address
from billing.ledger import deferrals

LEAST_TIME_TO_PAY = deferrals.LEAST_TIME_TO_PAY
MOST_UNCONFIRMED = 2


class DeliverySettings(models.Model):
    batch_sheets = models.PositiveIntegerField(
        _("most sheets in a print batch"),
        default=500,
        validators=[MinValueValidator(1), MaxValueValidator(2000)],
        help_text=_("A longer print run is split into several files."),
    )
    staff_email = models.EmailField(
        _("address for delivery problems"),
        blank=True,
        help_text=_("If left empty, the utility's own address is used."),
    )
    invoice_note = models.CharField(
        _("note on every invoice"),
        max_length=300,
        blank=True,
        help_text=_("Such as the office's opening hours. Stored PDFs do not change."),
    )
    history = HistoricalRecords()

    class Meta:
        verbose_name = _("delivery settings")
        verbose_name_plural = _("delivery settings")
        constraints = [
            models.CheckConstraint(condition=models.Q(id=1), name="one_delivery_settings")
        ]

    def __str__(self) -> str:
        return str(self._meta.verbose_name)

    @classmethod
    def current(cls) -> "DeliverySettings":
        return cls.objects.first() or cls(pk=1)


class Security(models.TextChoices):
    STARTTLS = "starttls", _("STARTTLS (usually port 587)")
    TLS = "tls", _("SSL/TLS (usually port 465)")
    NONE = "none", _("none (only inside your own network)")


class MailServer(models.Model):
    """The mail server that an administrator entered. `EMAIL_URL` wins over it."""

    host = models.CharField(_("SMTP server"), max_length=253)
    port = models.PositiveIntegerField(
        _("port"), validators=[MinValueValidator(1), MaxValueValidator(65535)]
    )
    security = models.CharField(_("encryption"), max_length=8, choices=Security)
    username = models.CharField(_("user name"), max_length=254, blank=True)
    # Encrypted by `billing.common.secrets`.
    password = models.TextField(blank=True)
    sender = models.EmailField(_("sender's address"))
    history = HistoricalRecords(excluded_fields=["password"])

    class Meta:
        verbose_name = _("mail server")
        constraints = [models.CheckConstraint(condition=models.Q(id=1), name="one_mail_server")]

    def __str__(self) -> str:
        return self.host


class MailTest(models.Model):
    """The last test e-mail that a server took."""

    # The server's `mail_server.fingerprint`, so that a test says nothing of other settings.
    server = models.CharField(max_length=64)
    passed_at = models.DateTimeField()

    def __str__(self) -> str:
        return str(self.passed_at)


class Document(AppendOnly):
    """A stored PDF: an invoice's, or a letter's. The row exists only once the file is whole."""

    invoice = models.OneToOneField(Invoice, models.PROTECT, null=True, related_name="document")
    file = models.FileField(max_length=200)
    sha256 = models.CharField(max_length=64)
    pages = models.PositiveSmallIntegerField()
    created_at = models.DateTimeField(auto_now_add=True)

    def __str__(self) -> str:
        return str(self.file.name)

    @property
    def sheets(self) -> int:
        return (self.pages + 1) // 2


class Notice(models.Model):
    """Something to tell a customer or, where `customer` is empty, staff."""

    customer = models.ForeignKey(Customer, models.PROTECT, null=True, related_name="notices")
    # The customer's id or the staff address: a key is used once for each.
    audience = models.CharField(max_length=254)
    key = models.CharField(max_length=255)
    topic = models.CharField(max_length=40, blank=True)
    subject = models.TextField()
    body = models.TextField()
    link = models.TextField(blank=True)
    formal = models.BooleanField(default=False)
    attachment = models.ForeignKey(Document, models.PROTECT, null=True, related_name="+")
    filename = models.CharField(max_length=200, blank=True)
    # The name that a formal notice's letter was addressed to, then the fields of its `Address`.
    postal = models.JSONField(default=list)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["key", "audience"], name="one_notice_a_key")]

    def __str__(self) -> str:
        return self.key


class Batch(models.Model):
    """Letters that are printed from one file and posted together."""

    created_at = models.DateTimeField(_("created"), auto_now_add=True)
    letters = models.PositiveIntegerField(_("number of letters"))
    sheets = models.PositiveIntegerField()
    first_postcode = models.CharField(max_length=10)
    last_postcode = models.CharField(max_length=10)
    abroad = models.BooleanField(_("letters abroad"), default=False)
    posted_on = models.DateField(_("day of posting"), null=True, blank=True)
    posted_by = user_field()
    history = HistoricalRecords()

    class Meta:
        verbose_name = _("print batch")

    def __str__(self) -> str:
        return str(self.pk)

    @property
    def postcodes(self) -> str:
        if self.abroad:
            return str(_("letters abroad"))
        return " – ".join(dict.fromkeys([self.first_postcode, self.last_postcode]))


class Channel(models.TextChoices):
    EMAIL = "email", _("e-mail")
    PAPER = "paper", pgettext_lazy("channel", "post")


class State(models.TextChoices):
    PREPARING = "preparing", pgettext_lazy("outbox", "being prepared")
    READY = "ready", pgettext_lazy("outbox", "waiting to be sent")
    BATCHED = "batched", pgettext_lazy("outbox", "in a print batch")
    SENT = "sent", pgettext_lazy("outbox", "sent")
    UNDELIVERED = "undelivered", pgettext_lazy("outbox", "not delivered")


class Problem(models.TextChoices):
    DOCUMENT = "document", _("The PDF could not be made or read.")
    SERVER = "server", _("The mail server is not taking messages.")
    DEFERRED = "deferred", _("The mail server put this message off.")
    UNCONFIRMED = "unconfirmed", _("The mail server got this message, but did not confirm it.")
    REFUSED = "refused", _("The mail server refused the address or the message.")
    NO_ADDRESS = "no_address", _("The customer has no e-mail address.")
    WITHDRAWN = "withdrawn", _("Staff chose to send it on paper.")


class Envelope(models.Model):
    """A letter and the invoices that go with it, on paper or in one e-mail."""

    # Until then, the parts that are ready wait for the rest.
    waits_until = models.DateTimeField(db_index=True)

    def __str__(self) -> str:
        return str(self.pk)


class Message(models.Model):
    """The outbox: one invoice or notice on its way by one channel."""

    customer = models.ForeignKey(Customer, models.PROTECT, null=True, related_name="messages")
    invoice = models.ForeignKey(Invoice, models.PROTECT, null=True, related_name="messages")
    notice = models.ForeignKey(Notice, models.PROTECT, null=True, related_name="messages")
    document = models.ForeignKey(
        Document, models.PROTECT, null=True, related_name="+", db_index=False
    )
    channel = models.CharField(max_length=5, choices=Channel)
    state = models.CharField(max_length=12, choices=State, default=State.PREPARING)
    # What an invoice asks for, fixed at issue so that its PDF and its e-mail agree.
    to_pay = models.DecimalField(max_digits=14, decimal_places=2, null=True)
    # Where the last attempt went.
    email = models.EmailField(blank=True)
    created_at = models.DateTimeField(default=timezone.now)
    # Not to be tried before this. A worker's claim moves it to the end of the lease.
    due_at = models.DateTimeField(default=timezone.now)
    attempts = models.PositiveIntegerField(default=0)
    tried_at = models.DateTimeField(null=True)
    # How often in a row the server has put off this address, and since when.
    deferrals = models.PositiveIntegerField(default=0)
    deferred_since = models.DateTimeField(null=True)
    # How many copies the server got without confirming them. Each may have been delivered.
    unconfirmed = models.PositiveIntegerField(default=0)
    problem = models.CharField(max_length=12, choices=Problem, blank=True)
    detail = models.CharField(max_length=300, blank=True)
    # Set once staff have seen that it was not delivered.
    noted = models.BooleanField(default=False)
    sent_on = models.DateField(null=True)
    batch = models.ForeignKey(Batch, models.PROTECT, null=True, related_name="messages")
    envelope = models.ForeignKey(
        Envelope, models.PROTECT, null=True, related_name="messages", db_index=False
    )

    class Meta:
        indexes = [
            models.Index(
                fields=["state", "channel", "id"],
                condition=models.Q(sent_on__isnull=True),
                name="outbox_unsent",
            ),
            models.Index(
                fields=["envelope"],
                condition=models.Q(envelope__isnull=False),
                name="outbox_envelopes",
            ),
        ]
        constraints = [
            models.CheckConstraint(
                condition=models.Q(invoice__isnull=True, notice__isnull=False)
                | models.Q(invoice__isnull=False, notice__isnull=True),
                name="invoice_or_notice",
            )
        ]

    def __str__(self) -> str:
        return self.title

    @property
    def title(self) -> str:
        if self.invoice:
            return self.invoice.number
        return self.notice.subject if self.notice else ""

    @property
    def formal(self) -> bool:
        """Whether it must arrive, on paper if need be."""
        return self.notice is None or self.notice.formal

    @property
    def under_way(self) -> bool:
        """Whether it waits to be rendered or e-mailed, which workers do without staff."""
        to_send = self.state == State.READY and self.channel == Channel.EMAIL
        return to_send or self.state == State.PREPARING

    @property
    def left_to_staff(self) -> bool:
        """Whether so many copies may have arrived that only staff send another."""
        return self.problem == Problem.UNCONFIRMED and self.unconfirmed >= MOST_UNCONFIRMED

    @property
    def may_go_on_paper(self) -> bool:
        return self.under_way and self.formal and self.channel == Channel.EMAIL

    @property
    def addressee(self) -> tuple[str, Address]:
        """The name and address printed on the document."""
        if self.invoice:
            return self.invoice.buyer.name, self.invoice.buyer.mailing
        name, *address = self.notice.postal if self.notice else []
        return name, Address(*address)
