"""Staff's to-do lists: held contracts, readings, corrections, alerts and what is expiring."""

from datetime import date, timedelta

from dateutil.relativedelta import relativedelta
from django.db.models import DateField, Exists, F, OuterRef, Prefetch, QuerySet, Subquery
from django.db.models.functions import Cast

from billing.contracts.models import Contract, Revision
from billing.contracts.parties import current_utility
from billing.contracts.queries import running
from billing.invoicing.corrections import awaiting_correction
from billing.invoicing.models import Hold, Invoice, Wait
from billing.metering.models import Alert, Installation, Meter, Reading
from billing.rating.inputs import MeterRole
from tariffs.book import TariffSpec
from tariffs.models import Tariff
from tariffs.queries import tariff_spec

LEGALISED_FOR = relativedelta(years=5)
LEGALISATION_NOTICE = timedelta(days=180)
# The next tariff must be filed 120 days before the end, and takes time to prepare.
TARIFF_NOTICE = timedelta(days=180)
ALERT_SHOWN_FOR = timedelta(days=120)
FEES_ONLY_SHOWN_FOR = timedelta(days=62)


def held() -> QuerySet[Hold]:
    return Hold.objects.select_related("contract__customer")


def readings_to_review() -> QuerySet[Reading]:
    before = Reading.objects.filter(
        meter=OuterRef("meter"), state=Reading.State.ACCEPTED, day__lt=OuterRef("day")
    ).order_by("-day")
    pending = Reading.objects.filter(state=Reading.State.PENDING).select_related("meter")
    return pending.annotate(before=Subquery(before.values("value")[:1])).order_by("created_at")


def missing_readings() -> QuerySet[Wait]:
    """Contracts that the last run left waiting, less those whose readings have come since."""
    window = timedelta(days=current_utility().window_days)
    in_time = Reading.objects.filter(
        meter=OuterRef("meter"), state=Reading.State.ACCEPTED, day__gte=OuterRef(OuterRef("since"))
    )
    unread = Installation.objects.filter(
        ~Exists(in_time), contract=OuterRef("contract"), removed=None
    ).exclude(role=MeterRole.GARDEN)
    waits = Wait.objects.annotate(since=Cast(F("last_day") - window, DateField()))
    return waits.filter(Exists(unread)).select_related("contract__customer")


def to_correct() -> QuerySet[Contract]:
    pending = Prefetch("revisions", Revision.objects.filter(settled_on=None), to_attr="pending")
    return awaiting_correction().select_related("customer").prefetch_related(pending)


def legalisation_ending(today: date) -> QuerySet[Installation]:
    fitted = Installation.objects.filter(running(today, "contract__"), removed=None)
    ending = fitted.filter(meter__legalised__lte=today + LEGALISATION_NOTICE - LEGALISED_FOR)
    return ending.select_related("meter", "contract__customer").order_by("meter__legalised", "pk")


def fees_only(today: date) -> QuerySet[Invoice]:
    """Recent invoices that billed only fees, for want of a volume, and are still the latest."""
    recent = Invoice.objects.filter(
        issued__gte=today - FEES_ONLY_SHOWN_FOR, fees_only=True, last_day=F("contract__billed_to")
    )
    return recent.select_related("contract__customer").order_by("-pk")


def high_use(today: date) -> QuerySet[Alert]:
    alerts = Alert.objects.filter(
        ended=False, dismissed_at=None, last_day__gte=today - ALERT_SHOWN_FOR
    )
    return alerts.select_related("contract__customer").order_by("-last_day", "pk")


def tariffs_ending(today: date) -> list[TariffSpec]:
    """Tariffs in force that end soon, or have ended, with no successor. Groups are left out."""
    published = Tariff.objects.published().annotate(service=F("groups__service")).distinct()
    latest = {(tariff.area_id, tariff.service): tariff for tariff in published.order_by("starts")}
    specs = (tariff_spec(tariff, groups=()) for tariff in dict.fromkeys(latest.values()))
    return [one for one in specs if one.starts <= today and one.last_day <= today + TARIFF_NOTICE]


def legalised_until(meter: Meter) -> date | None:
    return meter.legalised + LEGALISED_FOR if meter.legalised else None
