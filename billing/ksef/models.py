from django.db import models
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy
from simple_history.models import HistoricalRecords

from billing.contracts.models import Customer
from billing.invoicing.models import Invoice


class Environment(models.TextChoices):
    TEST = "test", _("test environment")
    DEMO = "demo", _("pre-production (demo) environment")
    PRODUCTION = "production", _("production environment")


class Options(models.Model):
    """What billing operators decide."""

    consumers = models.BooleanField(
        _("send consumers' invoices too"),
        default=False,
        help_text=_("Invoices to customers with a NIP always go through KSeF."),
    )
    offline = models.BooleanField(
        _("offline mode"),
        default=False,
        help_text=_(
            "Invoices get both QR codes and go to customers at once, "
            "and are sent to KSeF as soon as it answers."
        ),
    )
    history = HistoricalRecords()

    class Meta:
        verbose_name = _("KSeF settings")
        verbose_name_plural = _("KSeF settings")
        constraints = [models.CheckConstraint(condition=models.Q(id=1), name="one_ksef_options")]

    def __str__(self) -> str:
        return str(self._meta.verbose_name)


class Connection(models.Model):
    """One row: what an administrator has entered in place of the KSEF_… variables."""

    environment = models.CharField(_("environment"), max_length=10, choices=Environment, blank=True)
    # These three are encrypted, and kept out of the history. A certificate includes its key.
    login_certificate = models.TextField(blank=True)
    offline_certificate = models.TextField(blank=True)
    token = models.TextField(blank=True)
    login_certificate_serial = models.CharField(
        _("Authentication certificate"), max_length=64, blank=True
    )
    offline_certificate_serial = models.CharField(
        _("Offline certificate"), max_length=64, blank=True
    )
    token_entered = models.DateTimeField(_("token entered"), null=True)
    history = HistoricalRecords(
        excluded_fields=["login_certificate", "offline_certificate", "token"]
    )

    class Meta:
        verbose_name = _("KSeF connection")
        verbose_name_plural = _("KSeF connection")
        constraints = [models.CheckConstraint(condition=models.Q(id=1), name="one_ksef_connection")]

    def __str__(self) -> str:
        return str(self._meta.verbose_name)


class Contact(models.Model):
    """One row: the result of the last call to KSeF, and which worker may call it now."""

    worker = models.CharField(max_length=32, blank=True)
    worker_until = models.DateTimeField(null=True)
    succeeded_at = models.DateTimeField(null=True)
    failures = models.PositiveIntegerField(default=0)
    error = models.TextField(blank=True)
    retry_at = models.DateTimeField(null=True)
    # KSeF itself named `retry_at`, so not even staff may try sooner.
    throttled = models.BooleanField(default=False)
    # A login that KSeF is still checking, encrypted.
    pending_login = models.TextField(blank=True)
    pace = models.JSONField(default=dict)
    # KSeF's latest X-System-Warning.
    warning = models.TextField(blank=True)
    warned_at = models.DateTimeField(null=True)
    # `config.fingerprint` when the connection check last passed.
    checked = models.CharField(max_length=64, blank=True)
    # Whether the login has InvoiceRead, as far as is known.
    may_read = models.BooleanField(default=True)

    class Meta:
        constraints = [models.CheckConstraint(condition=models.Q(id=1), name="one_ksef_contact")]

    def __str__(self) -> str:
        return "KSeF"


class MunicipalUnit(models.Model):
    """A school or the like. Its gmina is the buyer, and KSeF shows it the invoices that name it."""

    customer = models.OneToOneField(
        Customer, models.PROTECT, related_name="municipal_unit", verbose_name=_("customer")
    )
    name = models.CharField(_("unit's name"), max_length=200)
    identifier = models.CharField(
        _("unit's NIP or internal identifier"),
        max_length=16,
        help_text=_("An internal identifier is the gmina's NIP, a hyphen and five digits."),
    )
    history = HistoricalRecords()

    class Meta:
        verbose_name = _("municipal unit")
        verbose_name_plural = _("municipal units")
        ordering = ["name"]

    def __str__(self) -> str:
        return self.name


class Recipient(models.Model):
    """The municipal unit's name and identifier when an invoice was issued, or queued again."""

    invoice = models.OneToOneField(
        Invoice, models.PROTECT, primary_key=True, related_name="ksef_recipient"
    )
    name = models.CharField(max_length=200)
    identifier = models.CharField(max_length=16)

    def __str__(self) -> str:
        return self.name

    @property
    def is_internal(self) -> bool:
        """Whether the identifier is one within the gmina's NIP, and not the unit's own NIP."""
        return "-" in self.identifier


class AmountAsked(models.Model):
    """What an invoice asked for, where that is not its total less a credit balance.

    Invoices that were issued without this row keep the FA(3) that they always had.
    """

    invoice = models.OneToOneField(
        Invoice, models.PROTECT, primary_key=True, related_name="ksef_asked"
    )
    amount = models.DecimalField(max_digits=14, decimal_places=2)

    def __str__(self) -> str:
        return str(self.amount)


class Batch(models.Model):
    """One KSeF session. Its state is saved before each step that can't be taken back."""

    class State(models.TextChoices):
        # KSeF reads nothing of a batch until it is closed, so this one can be dropped safely.
        UPLOADING = "uploading", _("being uploaded")
        # KSeF may have any of its invoices, and only KSeF can say which.
        HANDED_OVER = "handed_over", _("waiting for KSeF's answer")
        FINISHED = "finished", _("processed by KSeF")
        FAILED = "failed", _("not processed")

    environment = models.CharField(max_length=10, choices=Environment)
    reference = models.CharField(max_length=36, unique=True)
    state = models.CharField(max_length=12, choices=State, default=State.UPLOADING, db_index=True)
    # A technical correction can only go in an interactive session.
    interactive = models.BooleanField(default=False)
    size = models.PositiveIntegerField()
    opened_at = models.DateTimeField()
    answer = models.TextField(blank=True)
    # It failed without KSeF's word on some invoice, which KSeF may therefore have.
    unanswered = models.BooleanField(default=False)

    def __str__(self) -> str:
        return self.reference


class Receipt(models.Model):
    """A UPO as KSeF gave it. One receipt covers all the invoices of a batch."""

    file = models.FileField(max_length=200)

    def __str__(self) -> str:
        return self.file.name or ""


class Submission(models.Model):
    """An invoice's state in KSeF, with its XML, QR links, KSeF number and receipt."""

    class State(models.TextChoices):
        WAITING = "waiting", pgettext_lazy("KSeF", "waiting to be sent")
        SENT = "sent", pgettext_lazy("KSeF", "sent, no answer yet")
        ACCEPTED = "accepted", pgettext_lazy("KSeF", "accepted")
        REJECTED = "rejected", pgettext_lazy("KSeF", "rejected")
        WITHDRAWN = "withdrawn", pgettext_lazy("KSeF", "kept outside KSeF")

    invoice = models.OneToOneField(Invoice, models.PROTECT, primary_key=True, related_name="ksef")
    environment = models.CharField(max_length=10, choices=Environment)
    state = models.CharField(
        _("state"), max_length=10, choices=State, default=State.WAITING, db_index=True
    )
    xml = models.FileField(max_length=200, blank=True)
    # SHA-256 of `xml` in Base64, by which KSeF and the QR codes know the invoice.
    digest = models.CharField(max_length=44, blank=True)
    # The digest of a rejected file whose offline codes the customer may hold.
    replaces_digest = models.CharField(max_length=44, blank=True)
    offline = models.BooleanField(default=False)
    invoice_link = models.TextField(blank=True)
    certificate_link = models.TextField(blank=True)
    batch = models.ForeignKey(Batch, models.PROTECT, null=True, related_name="submissions")
    attempts = models.PositiveSmallIntegerField(default=0)
    number = models.CharField(_("KSeF number"), max_length=36, blank=True)
    # The session in which KSeF took it: for a duplicate, not the last one that it was sent in.
    session = models.CharField(max_length=36, blank=True)
    # Set while KSeF has called it a duplicate of this KSeF number, and the hashes are not compared.
    duplicate_of = models.CharField(max_length=36, blank=True)
    # Set while an earlier sending may have put it in KSeF, whatever its state says.
    doubted_at = models.DateTimeField(null=True)
    accepted_at = models.DateTimeField(null=True)
    receipt = models.ForeignKey(Receipt, models.PROTECT, null=True, related_name="submissions")
    reason = models.TextField(_("reason"), blank=True)
    # Only what staff do is saved one by one, so only that leaves a history.
    history = HistoricalRecords()

    class Meta:
        verbose_name = _("KSeF submission")
        verbose_name_plural = _("KSeF submissions")

    def __str__(self) -> str:
        return str(self.invoice)


class Gap(models.Model):
    """The time that a restored backup knows nothing of. `since` and `page` move as it is listed."""

    since = models.DateTimeField()
    until = models.DateTimeField()
    page = models.PositiveIntegerField(default=0)
    closed = models.BooleanField(default=False)

    def __str__(self) -> str:
        return f"{self.since} – {self.until}"


class Stray(models.Model):
    """An invoice of the utility that KSeF took during a `Gap`, and that the backup lacks."""

    environment = models.CharField(max_length=10, choices=Environment)
    number = models.CharField(max_length=36, unique=True)
    digest = models.CharField(max_length=44)
    accepted_at = models.DateTimeField()
    invoice_number = models.CharField(max_length=256)
    # The buyer's NIP, or a consumer's name.
    buyer = models.CharField(max_length=512)
    gross = models.DecimalField(max_digits=18, decimal_places=2)
    # Staff have seen to it, so it no longer holds back its buyer's invoices.
    settled = models.BooleanField(default=False)

    def __str__(self) -> str:
        return self.invoice_number
