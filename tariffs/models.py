from django.db import models
from django.utils.translation import gettext_lazy as _
from simple_history.models import HistoricalRecords

from tariffs import wording
from tariffs.criteria import Conditions, FeePer, PartPeriods


class Area(models.Model):
    code = models.CharField(_("code"), max_length=60, unique=True)
    name = models.CharField(_("name"), max_length=120)
    history = HistoricalRecords()

    class Meta:
        verbose_name = _("area")
        verbose_name_plural = _("areas")
        ordering = ["name"]

    def __str__(self) -> str:
        return self.name


class TariffQuerySet(models.QuerySet["Tariff"]):
    def published(self) -> "TariffQuerySet":
        return self.filter(published_at__isnull=False)


class Tariff(models.Model):
    """A tariff is a draft, with no groups and no effect, until it is published."""

    area = models.ForeignKey(Area, models.PROTECT, related_name="tariffs", verbose_name=_("area"))
    name = models.CharField(_("name"), max_length=200)
    decision = models.CharField(_("regulator's decision"), max_length=200, blank=True)
    starts = models.DateField(_("first day in force"))
    months = models.JSONField(_("price periods in months"))
    part_periods = models.CharField(
        _("fee for a part period"),
        max_length=10,
        choices=wording.PART_PERIODS,
        default=PartPeriods.BY_DAYS.value,
    )
    published_at = models.DateTimeField(_("published"), null=True, blank=True)
    history = HistoricalRecords()

    objects = TariffQuerySet.as_manager()

    class Meta:
        verbose_name = _("tariff")
        verbose_name_plural = _("tariffs")
        ordering = ["area", "-starts"]

    def __str__(self) -> str:
        return self.name


class Group(models.Model):
    tariff = models.ForeignKey(
        Tariff, models.CASCADE, related_name="groups", verbose_name=_("tariff")
    )
    service = models.CharField(_("service"), max_length=10, choices=wording.SERVICES)
    code = models.CharField(_("code"), max_length=40)
    criteria = models.JSONField(_("criteria"), default=dict, blank=True)
    fee_per = models.CharField(
        _("fee charged"), max_length=10, choices=wording.FEE_PER, default=FeePer.PERIOD.value
    )
    # Advice to staff on whom the group suits. It never decides a group.
    advised_over = models.DecimalField(
        _("advised above m³ a month"), max_digits=12, decimal_places=3, null=True, blank=True
    )
    advised_upto = models.DecimalField(
        _("advised up to m³ a month"), max_digits=12, decimal_places=3, null=True, blank=True
    )
    history = HistoricalRecords()

    class Meta:
        verbose_name = _("tariff group")
        verbose_name_plural = _("tariff groups")
        ordering = ["id"]
        constraints = [
            models.UniqueConstraint(fields=["tariff", "service", "code"], name="one_group_a_code")
        ]

    def __str__(self) -> str:
        return f"{self.code} ({self.get_service_display()})"

    @property
    def conditions(self) -> Conditions:
        return Conditions.from_json(self.criteria)


class Price(models.Model):
    """A group's net figures in one price period, counted from zero."""

    group = models.ForeignKey(
        Group, models.CASCADE, related_name="prices", verbose_name=_("tariff group")
    )
    period = models.PositiveSmallIntegerField(_("price period"))
    price = models.DecimalField(_("net price per m³"), max_digits=10, decimal_places=2)
    fee = models.DecimalField(
        _("net subscription fee"), max_digits=10, decimal_places=2, null=True, blank=True
    )
    history = HistoricalRecords()

    class Meta:
        verbose_name = _("price")
        verbose_name_plural = _("prices")
        ordering = ["period"]
        constraints = [
            models.UniqueConstraint(fields=["group", "period"], name="one_price_a_period")
        ]

    def __str__(self) -> str:
        return f"{self.group}, {self.period + 1}"


class VatRate(models.Model):
    valid_from = models.DateField(_("valid from"), unique=True)
    percent = models.DecimalField(_("rate in percent"), max_digits=4, decimal_places=2)
    history = HistoricalRecords()

    class Meta:
        verbose_name = _("VAT rate")
        verbose_name_plural = _("VAT rates")
        ordering = ["-valid_from"]
        constraints = [
            models.CheckConstraint(condition=models.Q(percent__gte=0), name="vat_not_negative")
        ]

    def __str__(self) -> str:
        return f"{self.percent}% ({self.valid_from})"


class Subsidy(models.Model):
    """What the gmina pays towards each m³ of one group, named by its code."""

    area = models.ForeignKey(Area, models.PROTECT, related_name="subsidies", verbose_name=_("area"))
    service = models.CharField(_("service"), max_length=10, choices=wording.SERVICES)
    group = models.CharField(_("tariff group"), max_length=40)
    first_day = models.DateField(_("first day"))
    last_day = models.DateField(_("last day"))
    per_m3 = models.DecimalField(_("net subsidy per m³"), max_digits=10, decimal_places=2)
    history = HistoricalRecords()

    class Meta:
        verbose_name = _("subsidy")
        verbose_name_plural = _("subsidies")
        ordering = ["area", "-first_day", "service", "group"]

    def __str__(self) -> str:
        return f"{self.group}, {self.first_day}–{self.last_day}"
