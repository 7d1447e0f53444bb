from datetime import date, timedelta
from decimal import Decimal

from django.db import models
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy
from simple_history.models import HistoricalRecords

from billing.common.actor import user_field
from billing.common.guards import AppendOnly
from billing.contracts.models import Customer
from billing.ledger.models import Entry

# §17 of the tariff regulation.
REFUND_DAYS = 14


class BankStatement(AppendOnly):
    """A statement that was imported. A plain table counts as one, without balances."""

    digest = models.CharField(max_length=64, unique=True)
    filename = models.CharField(max_length=200, blank=True)
    account = models.CharField(max_length=34, blank=True)
    number = models.CharField(max_length=40, blank=True)
    opening = models.DecimalField(max_digits=16, decimal_places=2, null=True)
    closing = models.DecimalField(max_digits=16, decimal_places=2, null=True)
    last_day = models.DateField(db_index=True)
    created_at = models.DateTimeField(auto_now_add=True)

    def __str__(self) -> str:
        return f"{self.account} {self.number}"


class Payment(models.Model):
    """Money received, as the bank or the cashier told it. A bank's reversal is a negative one."""

    class Source(models.TextChoices):
        MT940 = "mt940", "MT940"
        CAMT = "camt", "camt.053"
        TABLE = "table", pgettext_lazy("payment", "table")
        CASH = "cash", pgettext_lazy("payment", "cash")

    class State(models.TextChoices):
        QUEUED = "queued", pgettext_lazy("payment", "to be explained")
        BOOKED = "booked", pgettext_lazy("payment", "booked")
        SET_ASIDE = "set_aside", pgettext_lazy("payment", "not a customer's")
        REVERSED = "reversed", pgettext_lazy("payment", "reversed")

    source = models.CharField(max_length=6, choices=Source)
    statement = models.ForeignKey(BankStatement, models.PROTECT, null=True, related_name="payments")
    day = models.DateField(_("day of payment"), db_index=True)
    amount = models.DecimalField(_("amount"), max_digits=14, decimal_places=2)
    title = models.CharField(_("transfer title"), max_length=500, blank=True)
    payer = models.CharField(_("payer"), max_length=500, blank=True)
    payer_account = models.CharField(max_length=34, blank=True, db_index=True)
    reference = models.CharField(max_length=100, blank=True)
    # The numbers of the customers whose own account it was paid into.
    addressee = models.CharField(max_length=60, blank=True)
    # Equal for payments that could be one and the same.
    likeness = models.CharField(max_length=32, db_index=True)
    # A returned transfer or a lump sum is never matched without a person.
    needs_person = models.BooleanField(default=False)
    state = models.CharField(_("state"), max_length=10, choices=State, default=State.QUEUED)
    remark = models.CharField(_("reason"), max_length=300, blank=True)
    reverses = models.OneToOneField("self", models.PROTECT, null=True, related_name="reversal")
    history = HistoricalRecords()

    class Meta:
        verbose_name = _("payment")
        verbose_name_plural = _("payments")
        indexes = [
            models.Index(fields=["day"], condition=models.Q(state="queued"), name="payment_queue")
        ]

    def __str__(self) -> str:
        return f"{self.day}: {self.amount}"

    @property
    def addressees(self) -> list[int]:
        return [int(serial) for serial in self.addressee.split()]


class Booking(AppendOnly):
    """A payment, or a share of it, on one customer's account. It counts until it is reversed."""

    class How(models.TextChoices):
        ACCOUNT = "account", _("by the customer's own account")
        INVOICE = "invoice", _("by the document's number in the title")
        CUSTOMER = "customer", _("by the customer number in the title")
        STAFF = "staff", _("by staff")

    payment = models.ForeignKey(Payment, models.PROTECT, related_name="bookings")
    entry = models.OneToOneField(Entry, models.PROTECT, related_name="booking")
    how = models.CharField(max_length=10, choices=How)

    def __str__(self) -> str:
        return str(self.entry)

    @property
    def amount(self) -> Decimal:
        return -self.entry.amount


class RefundRequest(models.Model):
    """An overpayment to send back. Its entry takes the money off the account at once."""

    class State(models.TextChoices):
        WAITING = "waiting", pgettext_lazy("refund", "awaiting transfer")
        PAID = "paid", pgettext_lazy("refund", "transferred")
        CANCELLED = "cancelled", pgettext_lazy("refund", "cancelled")

    customer = models.ForeignKey(Customer, models.PROTECT, related_name="refund_requests")
    entry = models.OneToOneField(Entry, models.PROTECT, related_name="refund_request")
    amount = models.DecimalField(_("amount"), max_digits=14, decimal_places=2)
    account = models.CharField(_("bank account"), max_length=26)
    requested_on = models.DateField(_("day of the request"))
    requested_by = user_field(on_delete=models.SET_NULL)
    state = models.CharField(
        _("state"), max_length=10, choices=State, default=State.WAITING, db_index=True
    )
    settled_on = models.DateField(_("day of settling"), null=True)
    reason = models.CharField(_("reason"), max_length=300, blank=True)
    history = HistoricalRecords()

    class Meta:
        verbose_name = _("refund request")
        verbose_name_plural = _("refund requests")

    def __str__(self) -> str:
        return f"{self.requested_on}: {self.amount}"

    @property
    def deadline(self) -> date:
        return self.requested_on + timedelta(days=REFUND_DAYS)
