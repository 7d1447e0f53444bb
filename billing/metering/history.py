"""Use from before a contract's first day, as readings brought from an old system tell it."""

from dataclasses import replace
from datetime import date, timedelta
from itertools import pairwise

from django.db.models import F, Max, Q

from billing.contracts.models import Contract
from billing.rating.closing import Counted, counted_meters
from billing.rating.days import DAY
from billing.rating.inputs import ContractData, MeterData, MeterRole

# A mean over more than this, as from a fitting years ago, is no history and may be anyone's.
LONGEST_STEP = timedelta(days=400)


def known_since(contract: ContractData) -> date:
    """The first day whose use is known to be this customer's. Never one of an earlier owner's."""
    first = contract.first_day
    counted = [c for c in counted_meters(contract) if c.meter.role != MeterRole.GARDEN]
    in_place = [one for one in counted if one.days.covers(first)]
    if not contract.facts_on(first).metered or all(one.deducted for one in in_place):
        return first
    # The use is a sum, so it is known only as far back as every meter's is.
    since = max(_read_since(one, date.min) for one in in_place)
    if since < first and (taken_over := _taken_over(contract)) > since:
        since = max(_read_since(one, taken_over) for one in in_place)
    return min(since, first)


def with_history(contract: ContractData) -> ContractData:
    """The contract as if it had begun on `known_since`. For showing use, never for billing."""
    since = known_since(contract)
    if since == contract.first_day:
        return contract
    flats = tuple(
        replace(flat, first_day=since) if flat.first_day <= contract.first_day else flat
        for flat in contract.flats
    )
    return replace(contract, first_day=since, flats=flats)


def _read_since(counted: Counted, not_before: date) -> date:
    """The first day of the unbroken run of readings, across swaps, that reaches the contract."""
    meters = {meter.key: meter for meter in counted.owner.meters}
    meter: MeterData | None = counted.meter
    read: set[date] = set()
    while meter:
        read |= {reading.day for reading in meter.readings}
        meter = meters.get(meter.predecessor or 0)
    since = counted.owner.first_day
    for later, earlier in pairwise(sorted(read, reverse=True)):
        if earlier + DAY >= since:
            continue
        if later - earlier > LONGEST_STEP or earlier + DAY < not_before:
            break
        since = earlier + DAY
    return since


def _taken_over(data: ContractData) -> date:
    """The day after the last that someone else is known to have had the property."""
    own = Contract.objects.filter(pk=data.key).first()
    if own is None or own.starts < own.first_day:
        return data.first_day
    same_place = Q(
        supply_street=own.supply_street, supply_city=own.supply_city, parent=own.parent_id
    )
    others = Contract.objects.filter(
        same_place | Q(pk__in=Contract.objects.filter(successor=own).values("pk")),
        last_day__range=(F("first_day"), own.first_day),
    )
    last = others.exclude(customer=own.customer_id).aggregate(last=Max("last_day"))["last"]
    return last + DAY if last else date.min
