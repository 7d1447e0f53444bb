from decimal import Decimal

from django.core.validators import MinValueValidator
from django.db import models
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise
from simple_history.models import HistoricalRecords

from billing.common import formats
from billing.common.serial import from_json
from billing.contracts.models import contract_field
from billing.rating.excesses import Method, Scheme
from tariffs.models import Tariff

METHODS: dict[str, StrOrPromise] = {
    Method.LOAD.value: _("by load, for every indicator over its limit"),
    Method.DEAREST.value: _("by the dearest indicator, after a second failed sample"),
    Method.BANDS.value: _("by the highest band reached"),
}


def _figure(label: StrOrPromise) -> "models.DecimalField[Decimal | None, Decimal | None]":
    return models.DecimalField(
        label,
        max_digits=12,
        decimal_places=5,
        null=True,
        blank=True,
        validators=[MinValueValidator(0)],
    )


class Indicator(models.Model):
    code = models.SlugField(_("code"), unique=True)
    name = models.CharField(_("name"), max_length=100)
    unit = models.CharField(_("unit"), max_length=20, blank=True)
    spellings = models.TextField(
        _("other spellings"),
        blank=True,
        help_text=_("As laboratories write it, one a line. Case and punctuation don't matter."),
    )
    history = HistoricalRecords()

    class Meta:
        verbose_name = _("pollution indicator")
        verbose_name_plural = _("pollution indicators")
        ordering = ["id"]

    def __str__(self) -> str:
        return self.name


class TariffScheme(models.Model):
    tariff = models.OneToOneField(
        Tariff, models.CASCADE, related_name="surcharges", verbose_name=_("tariff")
    )
    scheme_json = models.JSONField(_("method, limits and rates"))
    history = HistoricalRecords()

    class Meta:
        verbose_name = _("surcharges of a tariff")
        verbose_name_plural = _("surcharges of tariffs")

    def __str__(self) -> str:
        return str(self.tariff)

    @property
    def scheme(self) -> Scheme:
        return from_json(Scheme, self.scheme_json)


class ContractLimit(models.Model):
    contract = contract_field("effluent_limits")
    indicator = models.ForeignKey(Indicator, models.PROTECT, verbose_name=_("pollution indicator"))
    valid_from = models.DateField(_("valid from"))
    upper = _figure(_("highest permitted value"))
    lower = _figure(_("lowest permitted value"))
    history = HistoricalRecords()

    class Meta:
        verbose_name = _("limit in a contract")
        verbose_name_plural = _("limits in contracts")
        ordering = ["valid_from", "indicator_id"]
        constraints = [
            models.UniqueConstraint(
                fields=["contract", "indicator", "valid_from"], name="one_limit_a_day"
            )
        ]

    def __str__(self) -> str:
        return f"{self.contract}: {self.indicator}"


class Sample(models.Model):
    """The sewage sampled at one contract on one day, at all its sampling points."""

    contract = contract_field("samples", models.PROTECT)
    day = models.DateField(_("sampling day"))
    report = models.FileField(_("laboratory report"), upload_to="samples/%Y/", blank=True)
    report_name = models.CharField(max_length=120, blank=True, editable=False)
    notice_sent_on = models.DateField(_("written notice sent"), null=True, blank=True)
    history = HistoricalRecords()

    class Meta:
        verbose_name = _("sewage sample")
        verbose_name_plural = _("sewage samples")
        ordering = ["day"]
        constraints = [models.UniqueConstraint(fields=["contract", "day"], name="one_sample_a_day")]

    def __str__(self) -> str:
        return f"{self.contract}, {formats.day(self.day)}"


class Result(models.Model):
    sample = models.ForeignKey(
        Sample, models.CASCADE, related_name="results", verbose_name=_("sewage sample")
    )
    indicator = models.ForeignKey(Indicator, models.PROTECT, verbose_name=_("pollution indicator"))
    point = models.CharField(_("sampling point"), max_length=60, blank=True)
    value = models.DecimalField(
        _("test result"), max_digits=12, decimal_places=5, validators=[MinValueValidator(0)]
    )
    below_detection = models.BooleanField(_("below detection"), default=False)
    limit = _figure(_("limit for this sample"))
    history = HistoricalRecords()

    class Meta:
        verbose_name = _("test result")
        verbose_name_plural = _("test results")
        ordering = ["indicator_id", "point"]
        constraints = [
            models.UniqueConstraint(
                fields=["sample", "indicator", "point"], name="one_result_a_point"
            )
        ]

    def __str__(self) -> str:
        return f"{self.indicator}: {self.as_written}"

    @property
    def as_written(self) -> str:
        return ("<" if self.below_detection else "") + formats.number(self.value, 0, 5)
