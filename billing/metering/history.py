"""Use from before a contract's first day, as readings brought from an old system tell it."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from datetime import date, timedelta
from itertools import pairwise

from django.db.models import F, Q

from billing.contracts.models import Contract
from billing.rating.closing import Counted, counted_meters
from billing.rating.days import DAY
from billing.rating.inputs import ContractData, MeterData, MeterRole

# A mean over more than this, as from a fitting years ago, is no history and may be anyone's.
LONGEST_STEP = timedelta(days=400)


def known_since(contract: ContractData, taken_over: date | None = None) -> date:
    """The first day whose use is known to be this customer's. Never one of an earlier owner's.

    Given the contract's day from `takeover_days`, it makes no query.
    """
    first = contract.first_day
    counted = [c for c in counted_meters(contract) if c.meter.role != MeterRole.GARDEN]
    in_place = [one for one in counted if one.days.covers(first)]
    if not contract.facts_on(first).metered or all(one.deducted for one in in_place):
        return first
    # The use is a sum, so it is known only as far back as every meter's is.
    since = max(_read_since(one, date.min) for one in in_place)
    if since < first and (own_from := taken_over or _taken_over(contract)) > since:
        since = max(_read_since(one, own_from) for one in in_place)
    return min(since, first)


def with_history(contract: ContractData, taken_over: date | None = None) -> ContractData:
    """The contract as if it had begun on `known_since`. For showing use, never for billing."""
    since = known_since(contract, taken_over)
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


def takeover_days(contracts: Sequence[Contract]) -> dict[int, date]:
    """By contract id, the day after the last that someone else is known to have had the property.

    One query.
    """
    ended = Contract.objects.filter(
        Q(supply_street__in={one.supply_street for one in contracts})
        | Q(successor__in=[one.pk for one in contracts]),
        last_day__gte=F("first_day"),
    )
    by_place, by_buyer = defaultdict(list), defaultdict(list)
    for other in ended:
        by_place[_place(other)].append(other)
        by_buyer[other.successor_id].append(other)
    found = {}
    for own in contracts:
        others = (*by_place[_place(own)], *by_buyer[own.pk])
        ends = (one.last_day for one in others if one.customer_id != own.customer_id)
        after = [day + DAY for day in ends if day and day <= own.first_day]
        handed_over = own.starts < own.first_day
        found[own.pk] = own.first_day if handed_over else max(after, default=date.min)
    return found


def _place(contract: Contract) -> tuple[str, str, int | None]:
    return contract.supply_street, contract.supply_city, contract.parent_id


def _taken_over(data: ContractData) -> date:
    own = Contract.objects.filter(pk=data.key).first()
    return takeover_days([own])[own.pk] if own else data.first_day
