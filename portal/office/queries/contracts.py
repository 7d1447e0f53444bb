"""How one contract stands."""

import re
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db.models import OuterRef, Q, QuerySet, Subquery

from billing.contracts.facts import calendar_of
from billing.contracts.models import Contract
from billing.invoicing import holds
from billing.metering.loading import load_contract
from billing.metering.models import Installation, Reading
from billing.metering.timeline import readable_days
from billing.rating.days import DAY
from billing.rating.groups import Rate, groups_used, rate_on
from billing.rating.holds import Held
from billing.rating.inputs import ContractData, MeterRole
from billing.rating.periods import next_period_start
from billing.rating.results import GroupUsed
from tariffs.criteria import Service
from tariffs.queries import price_books


@dataclass(frozen=True)
class Standing:
    """One service's group and prices, or else why it has none."""

    service: Service
    rate: Rate | None = None
    group: GroupUsed | None = None
    problem: str = ""


def nearest_day(contract: Contract, day: date) -> date:
    return min(max(day, contract.first_day), contract.last_day or date.max)


def groups_on(contract: Contract, day: date, loaded: ContractData | None = None) -> list[Standing]:
    """The groups on a day, or on the contract's day nearest to it."""
    data, day = loaded or load_contract(contract), nearest_day(contract, day)
    book = price_books(contract.area_id)[contract.area_id]
    found = []
    for service in data.facts_on(day).billed_services:
        try:
            rate = rate_on(data, book, service, day)
        except Held as held:
            found.append(Standing(service, problem=holds.reason(held)))
        else:
            found.append(Standing(service, rate, groups_used([rate])[0]))
    return found


def next_period(contract: Contract, today: date) -> date:
    """The first start of a period that is neither past nor billed."""
    day = max(today, (contract.billed_to or contract.first_day - DAY) + DAY)
    return next_period_start(calendar_of(contract, list(contract.facts.all())), day)


def with_last_reading(installations: QuerySet[Installation]) -> QuerySet[Installation]:
    accepted = Reading.objects.filter(
        meter=OuterRef("meter"), state=Reading.State.ACCEPTED, day__gte=OuterRef("fitted")
    ).order_by("-day")
    return installations.select_related("meter").annotate(
        read_on=Subquery(accepted.values("day")[:1]), read=Subquery(accepted.values("value")[:1])
    )


def last_reading(installation: Installation) -> tuple[date, Decimal]:
    """For an installation that came through `with_last_reading`."""
    known = vars(installation)
    if known["read_on"]:
        return known["read_on"], known["read"]
    return installation.first_day - DAY, installation.initial


def fitted_meters(contract: Contract) -> QuerySet[Installation]:
    return with_last_reading(contract.installations.filter(removed=None))


def unread_on(contract: Contract, day: date) -> QuerySet[Installation]:
    """The meters, its flats' included, whose reading of a day the contract still lacks."""
    counted = Q(contract=contract) | Q(contract__parent=contract, role=MeterRole.FLAT)
    read = Reading.objects.filter(day=day, state=Reading.State.ACCEPTED).values("meter")
    serving = Installation.objects.filter(counted, first_day__lte=day).exclude(removed__lte=day)
    return with_last_reading(serving.exclude(contract__last_day__lt=day).exclude(meter__in=read))


def readings_of(contract: Contract) -> QuerySet[Reading]:
    """Newest first. Those from a meter's time on another contract are left out."""
    wanted = Q(pk__in=[])
    for installation in contract.installations.all():
        wanted |= Q(meter=installation.meter_id, day__range=readable_days(installation))
    return Reading.objects.filter(wanted).select_related("meter").order_by("-day", "-pk")


def contract_of(reading: Reading) -> Contract:
    """The contract that the reading's day is billed to."""
    served = reading.meter.installations.select_related("contract__customer")
    return (served.filter(first_day__lte=reading.day).last() or served[0]).contract


def suggested_number() -> str:
    """The newest contract's number with its last digits counted on."""
    newest = Contract.objects.order_by("-pk").values_list("number", flat=True).first() or "U-0"
    # A year at the end, as in 17/2026, is not the counter.
    parts = re.fullmatch(r"(.*?)([0-9]+)(\D*|\D+20[0-9]{2})", newest)
    if not parts:
        return ""
    head, digits, tail = parts.groups()
    numbers = [f"{head}{int(digits) + step:0{len(digits)}d}{tail}" for step in range(1, 51)]
    taken = set(Contract.objects.filter(number__in=numbers).values_list("number", flat=True))
    return next((number for number in numbers if number not in taken), "")
