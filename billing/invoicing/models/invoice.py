from decimal import Decimal
from functools import cached_property
from typing import TYPE_CHECKING

from django.db import models
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from billing.common.guards import AppendOnly
from billing.common.serial import from_json
from billing.contracts.models import Customer, contract_field
from billing.invoicing.snapshots import Buyer, Seller
from billing.ledger.models import Entry
from billing.rating.days import Days
from billing.rating.results import Item, Kind, Line, Why, Working
from billing.rating.rounding import ZERO
from tariffs import wording
from tariffs.criteria import Service

if TYPE_CHECKING:
    from billing.invoicing.models.progress import Stretch

KINDS: dict[str, StrOrPromise] = {
    Kind.PERIODIC.value: _("Invoice"),
    Kind.FORECAST.value: _("Forecast invoice"),
    Kind.SETTLEMENT.value: _("Settlement invoice"),
    Kind.ESTIMATE.value: _("Estimated invoice"),
    Kind.CORRECTION.value: _("Correcting invoice"),
    Kind.SURCHARGE.value: _("Surcharge invoice"),
}
ITEMS: dict[str, StrOrPromise] = {
    Item.USAGE.value: _("use"),
    Item.PROVISIONAL.value: _("provisional use"),
    Item.TAKEN_BACK.value: _("taken back"),
    Item.FEE.value: _("subscription fee"),
    Item.SUBSIDY.value: _("gmina's subsidy"),
    Item.SURCHARGE.value: _("surcharge"),
    Item.CHARGE.value: _("other charge"),
}


class Side(models.TextChoices):
    """Which half of a correction a line is in: as billed before (negated), or as it should be."""

    BEFORE = "before", _("before the correction")
    AFTER = "after", _("after the correction")


class Counter(models.Model):
    """The last number taken in a series and year. A sequence would leave gaps on rollback."""

    series = models.CharField(max_length=4)
    year = models.PositiveSmallIntegerField()
    first = models.PositiveIntegerField(default=1)
    last = models.PositiveIntegerField(default=0)
    # Blank means the year before's, or the default one if the year has begun without it.
    pattern = models.CharField(max_length=80, blank=True, default="")
    # Staff have set where it starts.
    chosen = models.BooleanField(default=False)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["series", "year"], name="one_counter")]

    def __str__(self) -> str:
        return f"{self.series}/{self.year}"

    @property
    def begun(self) -> bool:
        return self.last >= self.first


class Invoice(AppendOnly):
    """An issued invoice. On a correction, net, VAT and gross are differences."""

    number = models.CharField(_("number"), max_length=32, unique=True)
    kind = models.CharField(_("kind"), max_length=12, choices=KINDS)
    contract = contract_field("invoices", models.PROTECT)
    customer = models.ForeignKey(
        Customer, models.PROTECT, related_name="invoices", verbose_name=_("customer")
    )
    entry = models.OneToOneField(
        Entry, models.PROTECT, related_name="invoice", verbose_name=_("ledger entry")
    )
    issued = models.DateField(_("issue date"), db_index=True)
    due = models.DateField(_("due date"))
    first_day = models.DateField(_("first day"))
    last_day = models.DateField(_("last day"))
    delivery = models.CharField(
        wording.label("delivery"), max_length=10, choices=wording.choices("delivery")
    )
    vat_percent = models.DecimalField(_("VAT rate"), max_digits=4, decimal_places=2)
    net = models.DecimalField(_("net"), max_digits=14, decimal_places=2)
    vat = models.DecimalField(_("VAT"), max_digits=14, decimal_places=2)
    gross = models.DecimalField(_("gross"), max_digits=14, decimal_places=2)
    balance_before = models.DecimalField(
        _("balance before this invoice"), max_digits=14, decimal_places=2
    )
    # `corrects` is always the original; `previous` is the original or its last correction.
    corrects = models.ForeignKey(
        "self",
        models.PROTECT,
        null=True,
        blank=True,
        related_name="corrections",
        verbose_name=_("corrects"),
    )
    previous = models.OneToOneField(
        "self", models.PROTECT, null=True, blank=True, related_name="next", editable=False
    )
    reason = models.TextField(_("reason for the correction"), blank=True)
    seller_json = models.JSONField(editable=False)
    buyer_json = models.JSONField(editable=False)
    working_json = models.JSONField(editable=False)
    line_count = models.PositiveSmallIntegerField(editable=False)
    # A forecast or estimate that had no volume to go by. Staff are shown these.
    fees_only = models.BooleanField(default=False, editable=False)

    class Meta:
        verbose_name = _("invoice")
        verbose_name_plural = _("invoices")
        indexes = [
            models.Index(fields=["issued"], condition=models.Q(fees_only=True), name="fees_only")
        ]

    def __str__(self) -> str:
        return self.number

    @cached_property
    def seller(self) -> Seller:
        return from_json(Seller, self.seller_json)

    @cached_property
    def buyer(self) -> Buyer:
        return from_json(Buyer, self.buyer_json)

    @cached_property
    def working(self) -> Working:
        return from_json(Working, self.working_json)

    @property
    def days(self) -> Days:
        return Days(self.first_day, self.last_day)

    @property
    def shown_days(self) -> Days:
        """The days that head the document. A settlement's are all of the period that it settles,
        while `first_day` is only the day after its last forecast."""
        if self.kind not in (Kind.SETTLEMENT, Kind.CORRECTION):
            return self.days
        working = self.working
        if self.previous_id and not working.groups and self.previous:
            # A correction to zero stores no period of its own.
            return self.previous.shown_days
        if working.period.first >= self.first_day or working.period.last != self.last_day:
            return self.days
        settles = working.meters or (self.corrects or self).kind == Kind.SETTLEMENT
        return working.period if settles else self.days

    @property
    def buyer_before(self) -> Buyer | None:
        """The buyer as wrongly named before, if this correction mends their name or address."""
        if self.previous is None:
            return None
        was, now = self.previous.buyer, self.buyer
        return None if (was.name, was.address) == (now.name, now.address) else was

    @property
    def stretch(self) -> "Stretch":
        return self.stretches.latest("first_day")

    @property
    def balance_after(self) -> Decimal:
        return self.balance_before + self.gross

    @property
    def lines_after(self) -> list[Line]:
        """The invoice's lines, or for a correction the lines as corrected."""
        return [line.as_line() for line in self.lines.all() if line.side != Side.BEFORE]

    @property
    def lines_before(self) -> list[Line]:
        """The lines that a correction replaces, with the signs that they were billed with."""
        return [line.as_line() for line in self.lines.all() if line.side == Side.BEFORE]


class InvoiceLine(AppendOnly):
    """One line of an invoice. Lines add up to its net, so reports can sum them as they are."""

    refuse_insert_when = (
        "NEW.position > (SELECT line_count FROM invoicing_invoice WHERE id = NEW.invoice_id)"
    )

    invoice = models.ForeignKey(
        Invoice, models.PROTECT, related_name="lines", db_index=False, verbose_name=_("invoice")
    )
    position = models.PositiveSmallIntegerField(_("position"))
    side = models.CharField(_("side"), max_length=6, choices=Side, blank=True)
    service = models.CharField(_("service"), max_length=10, choices=wording.SERVICES)
    item = models.CharField(_("item"), max_length=12, choices=ITEMS)
    group = models.CharField(_("tariff group"), max_length=40)
    tariff_id = models.BigIntegerField(null=True, editable=False)
    first_day = models.DateField(_("first day"))
    last_day = models.DateField(_("last day"))
    quantity = models.DecimalField(_("quantity"), max_digits=14, decimal_places=4)
    price = models.DecimalField(_("net price"), max_digits=12, decimal_places=4)
    net = models.DecimalField(_("net"), max_digits=14, decimal_places=2)
    why = models.CharField(max_length=20, editable=False)
    name = models.CharField(_("name"), max_length=200, blank=True)
    unit = models.CharField(_("unit"), max_length=20, blank=True)
    # Empty where it is the invoice's. A line that is taken back keeps the rate first billed.
    vat_percent = models.DecimalField(
        _("VAT rate"), max_digits=4, decimal_places=2, null=True, blank=True
    )

    class Meta:
        verbose_name = _("invoice line")
        verbose_name_plural = _("invoice lines")
        ordering = ["position"]
        constraints = [
            models.UniqueConstraint(fields=["invoice", "position"], name="one_line_a_position"),
            models.CheckConstraint(condition=models.Q(position__gte=1), name="lines_start_at_one"),
        ]

    def __str__(self) -> str:
        return f"{self.invoice}, {self.position}"

    @property
    def rate(self) -> Decimal:
        """The line's VAT rate: its own, or else its invoice's."""
        return self.invoice.vat_percent if self.vat_percent is None else self.vat_percent

    def as_line(self) -> Line:
        negated = self.side == Side.BEFORE
        return Line(
            Service(self.service),
            Item(self.item),
            self.group,
            Days(self.first_day, self.last_day),
            ZERO - self.quantity if negated else self.quantity,
            self.price,
            ZERO - self.net if negated else self.net,
            Why(self.why),
            self.tariff_id,
            self.name,
            self.unit,
            self.vat_percent,
        )
