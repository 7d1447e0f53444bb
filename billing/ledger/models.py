from django.db import models
from django.utils.translation import gettext_lazy as _

from billing.common.actor import user_field
from billing.common.guards import AppendOnly
from billing.contracts.models import Contract, Customer


class Entry(AppendOnly):
    """One movement on a customer's account. A positive amount is owed by the customer."""

    class Kind(models.TextChoices):
        INVOICE = "invoice", _("invoice")
        CORRECTION = "correction", _("correction")
        OPENING = "opening", _("opening balance")
        CARRIED_OVER = "carried_over", _("from the old system")
        PAYMENT = "payment", _("payment")
        REVERSAL = "reversal", _("reversal")
        REFUND = "refund", _("refund")
        INTEREST = "interest", _("interest")

    customer = models.ForeignKey(
        Customer, models.PROTECT, related_name="entries", verbose_name=_("customer")
    )
    contract = models.ForeignKey(
        Contract,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="entries",
        verbose_name=_("contract"),
    )
    kind = models.CharField(_("kind"), max_length=20, choices=Kind)
    day = models.DateField(_("day"))
    due = models.DateField(_("due date"), null=True, blank=True)
    amount = models.DecimalField(_("amount"), max_digits=14, decimal_places=2)
    reference = models.CharField(_("document"), max_length=200, blank=True)
    # The payment or refund that a reversal undoes, the interest note that an entry lowers, or
    # the opening balance or old system's invoice that it amends.
    cancels = models.ForeignKey(
        "self",
        models.PROTECT,
        null=True,
        blank=True,
        related_name="cancellations",
        db_index=False,
        verbose_name=_("cancels"),
    )
    # The entries of the invoices that a payment's title names, in the title's order.
    named = models.JSONField(default=list, blank=True, editable=False)
    reason = models.CharField(_("reason"), max_length=500, blank=True)
    created_at = models.DateTimeField(_("created"), auto_now_add=True)
    created_by = user_field(_("entered by"), db_index=False)

    class Meta:
        verbose_name = _("ledger entry")
        verbose_name_plural = _("ledger entries")
        constraints = [
            models.UniqueConstraint(
                fields=["cancels"], condition=models.Q(kind="reversal"), name="one_reversal"
            ),
        ]
        indexes = [models.Index(fields=["day"], name="entries_by_day")]

    def __str__(self) -> str:
        return f"{self.get_kind_display()} {self.reference}"


class Deferral(models.Model):
    """The later day on which an invoice's entry falls due, because the invoice was sent late."""

    entry = models.OneToOneField(Entry, models.PROTECT, primary_key=True, related_name="deferral")
    due = models.DateField()

    def __str__(self) -> str:
        return f"{self.entry}: {self.due}"


class OpenItem(models.Model):
    """Finds an old system's invoice by its number. Its amount and dates are its entries'."""

    entry = models.OneToOneField(Entry, models.PROTECT, primary_key=True, related_name="open_item")
    # The number as `numbers.key_of` and `numbers.shape_of` give it.
    key = models.CharField(max_length=160, db_index=True)
    shape = models.CharField(max_length=160, db_index=True)
    # Its entries add up to nothing, so it claims no payment and no number.
    withdrawn = models.BooleanField(default=False)

    def __str__(self) -> str:
        return self.entry.reference
