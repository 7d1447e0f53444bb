from functools import cached_property

from django.db import models
from django.utils.translation import gettext_lazy as _

from billing.common.actor import user_field
from billing.common.guards import AppendOnly
from billing.common.serial import from_json
from billing.contracts.models import Contract, Customer
from billing.delivery.models import Notice
from billing.ledger.models import Entry
from billing.payments.contents import Content


class Letter(AppendOnly):
    """A formal letter about money. `due` is the day to pay by, or the day of the cut-off."""

    class Kind(models.TextChoices):
        NOTE = "note", _("interest note")
        REMINDER = "reminder", _("payment reminder")
        CUT_OFF = "cut_off", _("notice of cut-off")

    kind = models.CharField(max_length=10, choices=Kind)
    number = models.CharField(max_length=24, unique=True)
    customer = models.ForeignKey(Customer, models.PROTECT, related_name="money_letters")
    contract = models.ForeignKey(Contract, models.PROTECT, null=True, related_name="+")
    # Only an interest note adds to what is owed.
    entry = models.OneToOneField(Entry, models.PROTECT, null=True, related_name="letter")
    day = models.DateField()
    due = models.DateField()
    amount = models.DecimalField(max_digits=14, decimal_places=2)
    content_json = models.JSONField()
    created_by = user_field()

    def __str__(self) -> str:
        return self.number

    @cached_property
    def content(self) -> Content:
        return from_json(Content, self.content_json)


class Dispatch(models.Model):
    """The record that a letter was handed to the outbox. With no `notice`, it went another way."""

    letter = models.OneToOneField(Letter, models.PROTECT, related_name="dispatch")
    notice = models.ForeignKey(Notice, models.PROTECT, null=True, related_name="+")

    def __str__(self) -> str:
        return str(self.letter)
