"""Staff's to-do lists: held contracts, readings, corrections, alerts and what is expiring."""

from datetime import date, timedelta

from dateutil.relativedelta import relativedelta
from django.db.models import DateField, Exists, F, OuterRef, Prefetch, Q, QuerySet, Subquery
from django.db.models.functions import Cast, Coalesce

from billing.contracts.models import Contract, ContractFacts, Revision
from billing.contracts.parties import current_utility
from billing.contracts.queries import running
from billing.invoicing.corrections import awaiting_correction
from billing.invoicing.models import Hold, Invoice, Wait
from billing.metering.models import (
    Alert,
    Confirmation,
    Fault,
    Installation,
    Meter,
    Reading,
    Standstill,
)
from billing.rating.inputs import MeterRole
from billing.rating.supply import SUPPLY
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
    """The largest bills first, then the holds of no known amount, oldest first."""
    holds = Hold.objects.select_related("contract__customer").prefetch_related("contract__facts")
    return holds.order_by(F("net").desc(nulls_last=True), "since", "contract_id")


def confirmed_readings() -> QuerySet[Confirmation]:
    return Confirmation.objects.select_related("meter", "created_by").order_by("-pk")


def zero_use(today: date, empty: bool = False) -> QuerySet[Standstill]:
    """Meters that stand still with no fault marked, in a home or where water was used before.

    With `empty`, those of which staff have said that nobody lives there.
    """
    facts = ContractFacts.objects.filter(
        contract=OuterRef("installation__contract"), valid_from__lte=today
    ).order_by("-valid_from")
    marked = Fault.objects.filter(
        Q(last_day=None) | Q(last_day__gte=OuterRef("read_on")), installation=OuterRef("pk")
    )
    still = Standstill.objects.alias(
        kind=Subquery(facts.values("kind")[:1]),
        basis=Subquery(facts.values("basis")[:1]),
        persons=Coalesce(Subquery(facts.values("persons")[:1]), 1),
    ).filter(
        running(today, "installation__contract__"),
        Q(kind="household", persons__gt=0)
        | (~Q(kind="household") & ~Q(value=F("installation__initial"))),
        ~Exists(marked),
        basis__in=["meter", "flat_meter"],
        installation__removed=None,
        installation__role__in=SUPPLY,
        empty=empty,
    )
    related = ("installation__meter", "installation__contract__customer")
    return still.select_related(*related).order_by("since", "pk")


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
