"""Loading contracts from the database as the calculation's `ContractData`."""

from collections import defaultdict
from collections.abc import Callable, Container, Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal
from typing import TypeVar

from django.db.models import Q

from billing.common.bulk import id_list
from billing.contracts.facts import load_norms, rating_facts
from billing.contracts.models import Contract, ContractFacts, Declaration, Pin, Release
from billing.contracts.owners import newest_owner
from billing.metering.models import Fault, Installation, Reading
from billing.metering.timeline import with_ends
from billing.rating import inputs
from billing.rating.days import Days
from billing.rating.faults import link_successors
from billing.rating.inputs import ContractData, FaultKind, MeterData, MeterRole
from tariffs.criteria import Service

T = TypeVar("T")


def _grouped(rows: Iterable[T], key: Callable[[T], int]) -> dict[int, list[T]]:
    groups = defaultdict(list)
    for row in rows:
        groups[key(row)].append(row)
    return groups


def load_contract(contract: Contract) -> ContractData:
    return load_contracts([contract])[contract.pk]


def load_contracts(
    contracts: Sequence[Contract], read_since: Mapping[int, date] | None = None
) -> dict[int, ContractData]:
    """These contracts and their flats, by id, in nine queries.

    `read_since` gives, by installation id, a day before which readings are not needed.
    """
    given = {contract.pk: contract for contract in contracts}
    buildings = {key: newest_owner(contract).pk for key, contract in given.items()}
    # Sorted in Python: with ORDER BY id, PostgreSQL would scan every contract for the flats.
    below = list(Contract.objects.filter(parent__in=id_list(buildings.values())).order_by())
    everyone = {flat.pk: flat for flat in sorted(below, key=lambda flat: flat.pk)} | given
    ids, norms = id_list(everyone), load_norms()
    facts = _grouped(ContractFacts.objects.filter(contract__in=ids), lambda row: row.contract_id)
    pins = _grouped(
        Pin.objects.filter(contract__in=ids).select_related("group"), lambda row: row.contract_id
    )
    declared = _grouped(Declaration.objects.filter(contract__in=ids), lambda row: row.contract_id)
    released = _grouped(Release.objects.filter(contract__in=ids), lambda row: row.contract_id)
    # A building's seller may be billed less far than the flats and the buyer are.
    sold = {building for key, building in buildings.items() if building != key}
    whole = {flat.pk for flat in below if flat.parent_id in sold}
    meters = _meters(everyone, read_since or {}, whole)
    loaded = {
        key: ContractData(
            key,
            contract.number,
            contract.first_day,
            contract.cycle_start,
            rating_facts(facts[key], norms),
            contract.last_day,
            meters[key],
            tuple(map(_pin, pins[key])),
            _declared(declared[key]),
            frozenset(row.last_day for row in released[key]),
            carried=frozenset(row.last_day for row in released[key] if row.carry),
        )
        for key, contract in everyone.items()
    }
    flats = _grouped(everyone.values(), lambda contract: contract.parent_id or 0)
    for key, building in buildings.items():
        if building in flats:
            loaded[key] = replace(loaded[key], flats=tuple(loaded[f.pk] for f in flats[building]))
    return loaded


def _declared(rows: Iterable[Declaration]) -> dict[date, Decimal]:
    by_day: dict[date, Decimal] = {}
    for row in rows:
        by_day[row.day] = by_day.get(row.day, 0) + row.volume
    return by_day


def _pin(pin: Pin) -> inputs.Pin:
    days = Days(pin.first_day, pin.last_day or date.max)
    return inputs.Pin(
        pin.group.tariff_id, Service(pin.group.service), pin.group.code, days, pin.reason
    )


def _meters(
    contracts: Mapping[int, Contract], read_since: Mapping[int, date], whole: Container[int]
) -> dict[int, tuple[MeterData, ...]]:
    ids = id_list(contracts)
    installations = {
        one.pk: one for one in Installation.objects.filter(contract__in=ids).select_related("meter")
    }
    faults = _grouped(
        Fault.objects.filter(installation__contract__in=ids), lambda row: row.installation_id
    )
    by_contract = _grouped(installations.values(), lambda one: one.contract_id)
    without_readings = {
        key: link_successors([_meter(one, faults[one.pk]) for one in by_contract[key]])
        for key in contracts
    }
    since: dict[int, date] = {}
    for key, meters in without_readings.items():
        # The mean for faulty days can come from any earlier reading.
        all_needed = key in whole or any(meter.faulty_days for meter in meters)
        for meter in meters:
            day = date.min if all_needed else read_since.get(meter.key, date.min)
            meter_id = installations[meter.key].meter_id
            since[meter_id] = min(day, since.get(meter_id, day))
    readings = _readings(since)

    def read(meter: MeterData) -> MeterData:
        one = installations[meter.key]
        one.contract = contracts[one.contract_id]
        return replace(meter, readings=tuple(with_ends(one, readings[one.meter_id])))

    return {key: tuple(map(read, meters)) for key, meters in without_readings.items()}


def _meter(one: Installation, faults: Sequence[Fault]) -> MeterData:
    return MeterData(
        one.pk,
        one.meter.number,
        MeterRole(one.role),
        one.meter.q3,
        one.meter.digits,
        one.first_day,
        one.removed,
        faults=tuple(inputs.Fault(f.days, f.daily_m3, FaultKind(f.kind)) for f in faults),
    )


def _readings(since: Mapping[int, date]) -> dict[int, list[inputs.Reading]]:
    wanted = Q(pk__in=[])
    # Whole months keep the query short however many different days there are.
    months = _grouped(since, lambda meter_id: since[meter_id].replace(day=1).toordinal())
    for month, meter_ids in months.items():
        wanted |= Q(meter__in=id_list(meter_ids), day__gte=date.fromordinal(month))
    rows = Reading.objects.filter(wanted, state=Reading.State.ACCEPTED)
    readings = defaultdict(list)
    for meter_id, day, value, source in rows.values_list("meter", "day", "value", "source"):
        readings[meter_id].append(inputs.Reading(day, value, source))
    return readings
