"""Finding a contract's meters, readings and alerts."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal

from django.db.models import F, OuterRef, Q, QuerySet, Subquery
from django.db.models.functions import Coalesce

from billing.common.bulk import id_list
from billing.contracts.facts import calendar_of
from billing.contracts.models import Contract, Customer
from billing.contracts.owners import newest_owner
from billing.contracts.queries import address_order, running
from billing.metering.models import Alert, Installation, Meter, Reading
from billing.metering.timeline import readable_days
from billing.rating.days import DAY, Days
from billing.rating.inputs import MeterRole
from billing.rating.periods import period_of

# An alert older than this came from loading history. It is shown, but not announced as new.
ALERT_NEWS_FOR = timedelta(days=21)


def with_last_reading(installations: QuerySet[Installation]) -> QuerySet[Installation]:
    accepted = Reading.objects.filter(
        meter=OuterRef("meter"), state=Reading.State.ACCEPTED, day__gte=OuterRef("fitted")
    ).order_by("-day")
    return installations.select_related("meter").annotate(
        read_on=Subquery(accepted.values("day")[:1]), read=Subquery(accepted.values("value")[:1])
    )


def last_reading(installation: Installation) -> tuple[date, Decimal]:
    """The day and value of the last reading, or the initial one. Needs `with_last_reading`."""
    annotated = vars(installation)
    if annotated["read_on"]:
        return annotated["read_on"], annotated["read"]
    return installation.first_day - DAY, installation.initial


def fitted_meters(contract: Contract) -> QuerySet[Installation]:
    return with_last_reading(contract.installations.filter(removed=None))


def counted_by(contract: Contract) -> Q:
    """A filter for the contract's own installations, and those of the flats that it deducts."""
    return Q(contract=contract) | Q(contract__parent=newest_owner(contract), role=MeterRole.FLAT)


def unread_on(contract: Contract, day: date) -> QuerySet[Installation]:
    """The contract's meters, and its flats', that have no accepted reading on a day."""
    read = Reading.objects.filter(day=day, state=Reading.State.ACCEPTED).values("meter")
    serving = Installation.objects.filter(counted_by(contract), first_day__lte=day).exclude(
        removed__lte=day
    )
    return with_last_reading(serving.exclude(contract__last_day__lt=day).exclude(meter__in=read))


def readings_of(contract: Contract) -> QuerySet[Reading]:
    """A contract's readings, newest first, without those from a meter's time on another one."""
    wanted = Q(pk__in=[])
    for installation in contract.installations.all():
        wanted |= Q(meter=installation.meter_id, day__range=readable_days(installation))
    return Reading.objects.filter(wanted).select_related("meter").order_by("-day", "-pk")


def contract_of(reading: Reading) -> Contract:
    """The contract that the reading's day is billed to."""
    served = reading.meter.installations.select_related("contract__customer")
    return (served.filter(first_day__lte=reading.day).last() or served[0]).contract


def installation_on(meter: Meter, day: date) -> Installation | None:
    """The meter's time on the contract that a day is billed to, or else its first."""
    served = meter.installations.select_related("meter", "contract__customer")
    return served.filter(first_day__lte=day).last() or served.first()


def readings_on(installations: Iterable[Installation], day: date) -> list[Reading]:
    meters = [one.meter_id for one in installations]
    return list(Reading.objects.filter(meter__in=meters, day=day, state=Reading.State.ACCEPTED))


def readings_around(installation: Installation, day: date, but: int = 0) -> list[Reading]:
    """The accepted readings just before, on and just after a day, `but` one by its id."""
    own = installation.meter.readings.filter(
        state=Reading.State.ACCEPTED, day__range=readable_days(installation)
    ).exclude(pk=but)
    before = own.filter(day__lt=day).order_by("-day")[:1]
    return [*before, *own.filter(day=day), *own.filter(day__gt=day).order_by("day")[:1]]


def meters_in_use(contract: Contract, today: date) -> list[Installation]:
    fitted = contract.installations.filter(removed=None, first_day__lte=today)
    return list(fitted.select_related("meter"))


def readings_for_customer(contract: Contract) -> QuerySet[Reading]:
    """The readings that a customer may see, newest first: none from another owner's time."""
    own = Q(pk__in=[])
    for one in contract.installations.all():
        own |= Q(meter=one.meter_id, day__range=(one.first_day, readable_days(one).last))
    return Reading.objects.filter(own).select_related("meter").order_by("-day", "-pk")


def readings_of_customers(customers: QuerySet[Customer]) -> QuerySet[Reading]:
    """`readings_for_customer` for many, each with the ids `installation` and `contract`."""
    # One `filter` call makes all the conditions and annotations use the same installation.
    return (
        Reading.objects.filter(
            Q(day__lte=Coalesce("meter__installations__removed", date.max)),
            Q(day__lte=Coalesce("meter__installations__contract__last_day", date.max)),
            day__gte=F("meter__installations__first_day"),
            meter__installations__contract__customer__in=customers,
        )
        .annotate(
            installation=F("meter__installations"), contract=F("meter__installations__contract")
        )
        .select_related("meter")
        .order_by("-day", "-pk")
    )


def waiting_readings(customers: QuerySet[Customer]) -> QuerySet[Reading]:
    """Those of `readings_of_customers` that staff have yet to review."""
    return readings_of_customers(customers).filter(state=Reading.State.PENDING)


def open_alerts(customer: Customer, today: date) -> QuerySet[Alert]:
    unended = unended_alerts(customer.contracts.all(), today)
    return unended.filter(last_day__gte=today - ALERT_NEWS_FOR).select_related("contract")


def unended_alerts(contracts: QuerySet[Contract], today: date) -> QuerySet[Alert]:
    return Alert.objects.filter(
        contract__in=contracts.filter(running(today)),
        ended=False,
        doubtful=False,
        dismissed_at=None,
    )


@dataclass(frozen=True)
class NextReading:
    """When a reading is next due: `day` ends the period, and one within `window` closes it."""

    contract: Contract
    day: date
    window: Days


def next_reading(contract: Contract, today: date, window_days: int) -> NextReading | None:
    """When to read next, or None if unmetered or ended. Makes no query if facts are prefetched."""
    calendar, window = calendar_of(contract, list(contract.facts.all())), window_days * DAY
    unbilled = contract.billed_to + DAY if contract.billed_to else contract.first_day
    day, last_day = max(unbilled, today - window), contract.last_day or date.max
    if day > last_day or not calendar.facts_on(day).metered:
        return None
    end = min(period_of(calendar, day).served.last, last_day)
    if end == last_day:
        window = timedelta(0)
    return NextReading(contract, end, Days(end - window, end + window))


def meters_to_read(
    contracts: QuerySet[Contract], today: date, window_days: int
) -> list[Installation]:
    """The meters that customers may send a reading of, each `with_last_reading`. Three queries."""
    listed = contracts.select_related("customer").prefetch_related("facts")
    read = {one.pk: one for one in listed if next_reading(one, today, window_days)}
    fitted = Installation.objects.filter(
        contract__in=id_list(read), removed=None, first_day__lte=today
    )
    meters = list(with_last_reading(fitted))
    for meter in meters:
        meter.contract = read[meter.contract_id]
    return sorted(meters, key=lambda one: (address_order(one.contract), one.pk))
