"""The latest use of many contracts, beside last year's and beside their flats'."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal

from django.db.models import Q

from billing.common.bulk import id_list
from billing.contracts.facts import facts_on
from billing.contracts.models import Contract
from billing.contracts.owners import newest_owner
from billing.metering.history import takeover_days, with_history
from billing.metering.loading import load_contracts
from billing.metering.models import Installation
from billing.rating.closing import counted_meters
from billing.rating.days import DAY, Days, add_months
from billing.rating.holds import Held
from billing.rating.inputs import ContractData, MeterRole
from billing.rating.measuring import SHORTEST_SPAN_FOR_A_MEAN
from billing.rating.usage import use_on


@dataclass(frozen=True)
class Balance:
    """A building's own meters against the sum of its flats', over days for which all are read."""

    days: Days
    main: Decimal
    flats: Decimal

    @property
    def difference(self) -> Decimal:
        return self.main - self.flats


@dataclass(frozen=True)
class LatestUse:
    """What a contract's own meters measured up to their last reading, flats not deducted.

    The days begin at the latest reading that makes them about a month or more. Without meters
    they are the last calendar month. Whatever the readings don't tell is None.
    """

    days: Days | None = None
    volume: Decimal | None = None
    year_earlier: Decimal | None = None
    metered: bool = True
    has_flats: bool = False
    balance: Balance | None = None


def latest_use(contracts: Sequence[Contract], today: date) -> dict[int, LatestUse]:
    """By contract id, in a fixed number of queries. Prefetch `facts` and `successor`."""
    own_since, flats_since = {}, {}
    for contract in contracts:
        # Far enough back for a whole period that ended a period ago, and was read early.
        months = 2 * facts_on(list(contract.facts.all()), today).cycle_months + 2
        since = add_months(today.replace(day=1), -months)
        own_since[contract.pk] = add_months(since, -12)
        flats_since[newest_owner(contract).pk] = since
    fitted = Installation.objects.filter(
        Q(contract__in=id_list(own_since)) | Q(contract__parent__in=id_list(flats_since))
    )
    read_since = {
        key: own_since.get(contract_id) or flats_since[parent]
        for key, contract_id, parent in fitted.values_list("pk", "contract", "contract__parent")
    }
    loaded, taken_over = load_contracts(contracts, read_since), takeover_days(contracts)
    return {
        key: _latest(_without_old_ends(loaded[key], read_since), taken_over[key], today)
        for key in own_since
    }


def _without_old_ends(contract: ContractData, read_since: Mapping[int, date]) -> ContractData:
    """Drop initial readings from before those loaded, or use would be spread evenly from them."""
    meters = contract.meters
    # A contract with a fault comes with all its readings, and needs them for the mean.
    if not any(meter.faulty_days for meter in meters):
        meters = tuple(
            replace(meter, readings=tuple(r for r in meter.readings if r.day >= since))
            for meter in meters
            for since in [read_since.get(meter.key, date.min)]
        )
    flats = tuple(_without_old_ends(flat, read_since) for flat in contract.flats)
    return replace(contract, meters=meters, flats=flats)


def _latest(contract: ContractData, taken_over: date, today: date) -> LatestUse:
    own = with_history(replace(contract, flats=()), taken_over)
    metered = contract.facts_on(today).metered
    has_flats = metered and any(
        one.deducted and one.days.last >= today for one in counted_meters(contract)
    )
    month = today.replace(day=1)
    last_month = Days(add_months(month, -1), month - DAY)
    days = _last_read_days(own, today) if metered else last_month.overlap(own.days)
    volume = _volume(own, days, today) if days else None
    if days is None or volume is None:
        return LatestUse(metered=metered, has_flats=has_flats)
    # As many days as now, so that a leap day is no change in use.
    last = add_months(days.last, -12)
    year_earlier = _volume(own, Days(last - (days.last - days.first), last), today)
    balance = _balance(contract, today) if has_flats else None
    return LatestUse(days, volume, year_earlier, metered, has_flats, balance)


def _balance(building: ContractData, today: date) -> Balance | None:
    days = _last_read_days(building, today)
    if days is None:
        return None
    main, rest = _volume(replace(building, flats=()), days, today), _volume(building, days, today)
    return None if main is None or rest is None else Balance(days, main, main - rest)


def _last_read_days(contract: ContractData, today: date) -> Days | None:
    """From a reading of one of its own meters to the last day for which all meters are read."""
    counted = [one for one in counted_meters(contract) if one.meter.role != MeterRole.GARDEN]
    in_use = [one.meter.readings for one in counted if one.days.covers(today)]
    if not in_use or not all(in_use):
        return None
    last = min(today, *(readings[-1].day for readings in in_use))
    own = (reading.day for one in counted if not one.deducted for reading in one.meter.readings)
    openings = [day for day in own if contract.first_day - DAY <= day < last]
    if not openings:
        return None
    latest = last - SHORTEST_SPAN_FOR_A_MEAN * DAY
    # A quarter of a flat's use spread evenly says nothing of one month of the main meter's,
    # so the days go back to where the flat that is read least often was read.
    flats_read = (
        max((r.day for r in one.meter.readings if r.day <= latest), default=latest)
        for one in counted
        if one.deducted and one.days.covers(today)
    )
    wanted = min(flats_read, default=latest)
    far_enough = [day for day in openings if day <= latest] or [min(openings)]
    return Days(min(far_enough, key=lambda day: abs(day - wanted)) + DAY, last)


def _volume(contract: ContractData, days: Days, today: date) -> Decimal | None:
    service = contract.facts_on(today).billed_services[0]
    # A fault that stops one building's billing should not take the whole table down with it.
    with suppress(Held):
        [use] = use_on(contract, service, [days], today)
        if use.complete:
            return use.volume
    return None
