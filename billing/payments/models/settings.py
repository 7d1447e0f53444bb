from decimal import Decimal

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise
from simple_history.models import HistoricalRecords


def _days(
    label: StrOrPromise, default: int, least: int, help_text: StrOrPromise = ""
) -> "models.PositiveSmallIntegerField[int, int]":
    limits = [MinValueValidator(least), MaxValueValidator(90)]
    return models.PositiveSmallIntegerField(
        label, default=default, validators=limits, help_text=help_text
    )


def _threshold(label: StrOrPromise) -> "models.DecimalField[Decimal, Decimal]":
    return models.DecimalField(
        label,
        max_digits=8,
        decimal_places=2,
        default=Decimal(10),
        validators=[MinValueValidator(0)],
    )


def _account(label: StrOrPromise, default: str) -> "models.CharField[str, str]":
    return models.CharField(label, max_length=30, default=default)


class PaymentSettings(models.Model):
    note_threshold = _threshold(_("smallest interest note, in zł"))
    note_days = _days(_("days to pay an interest note"), 14, 7)

    friendly_days = _days(
        _("days before the due date for a friendly note"), 3, 0, help_text=_("Zero sends none.")
    )
    send_reminders = models.BooleanField(_("send formal reminders"), default=True)
    reminder_after_days = _days(_("days after the due date for a formal reminder"), 14, 1)
    reminder_threshold = _threshold(_("smallest debt to remind of, in zł"))
    reminder_days = _days(_("days to pay after a reminder"), 14, 7)
    wait_for_statement = models.BooleanField(
        _("wait for the bank statement"),
        default=True,
        help_text=_("Remind only of what fell due before the last imported statement ends."),
    )
    post_days = _days(_("days for a letter to arrive"), 7, 0)

    mayor = models.TextField(_("mayor: title and address"), max_length=400, blank=True)
    inspector = models.TextField(
        _("district sanitary inspector: title and address"), max_length=400, blank=True
    )

    receivables_account = _account(_("customers' accounts"), "201")
    water_account = _account(_("sales of water"), "701")
    sewage_account = _account(_("sales of sewage services"), "702")
    vat_account = _account(_("VAT due"), "221")
    bank_account = _account(_("bank"), "131")
    cash_account = _account(_("cash desk"), "101")
    refunds_account = _account(_("refunds to transfer"), "249")
    interest_income_account = _account(_("interest charged"), "750")
    interest_cost_account = _account(_("interest returned"), "751")
    opening_account = _account(_("opening balances"), "BO")
    history = HistoricalRecords()

    class Meta:
        verbose_name = _("payment settings")
        verbose_name_plural = _("payment settings")
        constraints = [
            models.CheckConstraint(condition=models.Q(id=1), name="one_set_of_payment_settings")
        ]

    def __str__(self) -> str:
        return str(self._meta.verbose_name)
