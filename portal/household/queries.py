"""What the customer's pages read."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta

from django.db.models import F, Q, QuerySet

from billing.common.formats import fold
from billing.contracts.facts import calendar_of
from billing.contracts.models import Contract, Customer
from billing.invoicing.models import Invoice
from billing.metering.alerts import NEWS_FOR
from billing.metering.models import Alert, Installation, Reading
from billing.metering.timeline import readable_days
from billing.rating.days import DAY, Days
from billing.rating.periods import period_of
from billing.rating.results import Kind
from portal.household.models import Outage


def running_on(day: date) -> Q:
    return Q(last_day=None) | Q(last_day__gte=day)


def matching(query: str, *fields: str) -> Q:
    """Rows that have every word in one of these folded fields."""
    condition = Q()
    for word in fold(query).split()[:8]:
        condition &= Q(*((f"{field}__contains", word) for field in fields), _connector=Q.OR)
    return condition


def contracts_of(customer: Customer) -> QuerySet[Contract]:
    """Running contracts first, then those that ended last."""
    return customer.contracts.order_by(F("last_day").desc(nulls_first=True), "pk")


def meters_in_use(contract: Contract, today: date) -> list[Installation]:
    fitted = contract.installations.filter(removed=None, first_day__lte=today)
    return list(fitted.select_related("meter"))


def readings_of(contract: Contract) -> QuerySet[Reading]:
    """Newest first. A meter's readings from another owner's time are not among them."""
    own = Q(pk__in=[])
    for one in contract.installations.all():
        own |= Q(meter=one.meter_id, day__range=(one.first_day, readable_days(one).last))
    return Reading.objects.filter(own).select_related("meter").order_by("-day", "-pk")


def open_alerts(customer: Customer, today: date) -> QuerySet[Alert]:
    return Alert.objects.filter(
        contract__in=customer.contracts.filter(running_on(today)),
        ended=False,
        dismissed_at=None,
        last_day__gte=today - NEWS_FOR,
    ).select_related("contract")


def outages_for(customer: Customer, today: date, now: datetime) -> QuerySet[Outage]:
    areas = customer.contracts.filter(running_on(today)).values("area")
    return Outage.objects.filter(area__in=areas).exclude(ends_at__lte=now).order_by("starts_at")


@dataclass(frozen=True)
class NextReading:
    """`day` ends the period; a reading on any day of `window` closes it."""

    contract: Contract
    day: date
    window: Days


def next_reading(contract: Contract, today: date, window_days: int) -> NextReading | None:
    """None for a contract that has no meter or has ended. Makes no query if facts are fetched."""
    calendar, window = calendar_of(contract, list(contract.facts.all())), window_days * DAY
    unbilled = contract.billed_to + DAY if contract.billed_to else contract.first_day
    day, last_day = max(unbilled, today - window), contract.last_day or date.max
    if day > last_day or not calendar.facts_on(day).metered:
        return None
    end = min(period_of(calendar, day).served.last, last_day)
    if end == last_day:
        window = timedelta(0)
    return NextReading(contract, end, Days(end - window, end + window))


def _bills_like(invoice: Invoice) -> QuerySet[Invoice]:
    same = Invoice.objects.filter(customer=invoice.customer_id, contract=invoice.contract_id)
    return same.exclude(kind__in=[Kind.CORRECTION, Kind.SURCHARGE])


def previous_bill(invoice: Invoice) -> Invoice | None:
    earlier = _bills_like(invoice).filter(last_day__lt=invoice.first_day, pk__lt=invoice.pk)
    return earlier.order_by("-last_day", "-pk").first()


def provisional_bills(invoice: Invoice, since: date) -> QuerySet[Invoice]:
    """The forecasts and estimates, from a day on, that an invoice settles."""
    return (
        _bills_like(invoice)
        .filter(kind__in=[Kind.FORECAST, Kind.ESTIMATE], last_day__range=(since, invoice.first_day))
        .order_by("first_day")
    )
