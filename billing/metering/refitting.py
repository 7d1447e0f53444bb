"""Changing recorded fittings in any way, and putting right what follows from that."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import date

from django.db import transaction
from django.db.models.expressions import RawSQL
from django.utils.translation import gettext as _

from billing.common.bulk import id_list
from billing.common.refusal import Refusal
from billing.contracts import revisions
from billing.contracts.models import Contract
from billing.metering import succession
from billing.metering.models import Installation, Meter, Reading
from billing.metering.readings import accepted_readings, withdraw_readings
from billing.metering.signals import readings_changed
from billing.metering.timeline import Timeline, readable_days
from billing.rating import inputs
from billing.rating.days import DAY, Days

# The field of a refusal that withdrawing some readings would overcome.
STRAYS = "withdraw_strays"
_START = ("contract_id", "meter_id", "role", "fitted", "first_day", "initial")
_END = ("removed", "final")


@contextmanager
def refitting(
    contract_ids: Iterable[int], reason: str, withdraw_strays: bool = False
) -> Iterator[dict[int, str]]:
    """Let the block save and delete these contracts' installations, then check the whole.

    Both sides of a swap or handover can change together, as nothing is checked in between.
    Afterwards first days are settled again and changes in billed time are noted. Readings that
    the new days rule out are refused, or with `withdraw_strays` withdrawn. In the dictionary
    that it gives, the block may name by meter id the field that a refusal should point at.
    """
    with transaction.atomic():
        before, fields = _State(_with_neighbours(contract_ids)), dict[int, str]()
        yield fields
        after = _State(before.contracts)
        after.settle(before)
        for one in after.rows.values():
            try:
                after.check(one, before.rows.get(one.pk), reason, withdraw_strays)
            except Refusal as refusal:
                refusal.field = fields.get(one.meter_id, refusal.field)
                raise
        touched = list(_touched(before, after))
        revisions.note_with_buildings(after.contracts, ((k, day, reason) for k, day in touched))
        _forget_unused({one.meter_id for one in before.rows.values()})
        if since := dict(sorted(touched, reverse=True)):
            readings_changed.send(Reading, contract_ids=set(since), since=since)


def save_installation(one: Installation) -> None:
    """Save a row inside `refitting`."""
    succession.check_removal_is_whole(one.removed, one.final)
    twins = Installation.objects.filter(meter=one.meter, contract=one.contract, fitted=one.fitted)
    if twins.exclude(pk=one.pk).exists():
        raise already_fitted(one.meter)
    one.first_day = one.first_day or one.fitted
    one.save()


def already_fitted(meter: Meter) -> Refusal:
    message = _("Meter %s is already fitted on this contract. Edit that fitting's details instead.")
    return Refusal(message % meter, "meter")


def _values(one: Installation, names: Sequence[str]) -> list[object]:
    return [getattr(one, name) for name in names]


def _size(one: Installation) -> tuple[object, int]:
    return one.meter.q3, one.meter.digits


class _State:
    """Some contracts, locked, with every installation of their meters."""

    def __init__(self, contract_ids: Iterable[int]) -> None:
        self.contracts = revisions.lock(contract_ids)
        self.rows: dict[int, Installation] = {}
        self.of_meter: dict[int, list[Installation]] = defaultdict(list)
        self.of_contract: dict[int, list[Installation]] = defaultdict(list)
        known = Installation.objects.filter(meter__in=_meters_of(self.contracts))
        for one in known.select_related("meter", "contract"):
            one.contract = self.contracts.get(one.contract_id, one.contract)
            self.rows[one.pk] = one
            self.of_meter[one.meter_id].append(one)
            self.of_contract[one.contract_id].append(one)

    def _starts_on_a_handover(self, contract: Contract) -> bool:
        return any(
            other.contract_id != contract.pk and readable_days(other).last == contract.starts
            for one in self.of_contract[contract.pk]
            for other in self.of_meter[one.meter_id]
        )

    def settle(self, before: "_State") -> None:
        stored = {key: _values(one, _START + _END) for key, one in self.rows.items()}
        for contract in self.contracts.values():
            first_day, own = contract.first_day, self.of_contract[contract.pk]
            was = before.contracts.get(contract.pk)
            # Only a meter from a file said that the contract's start was a handover day.
            if was and before._starts_on_a_handover(was) and not hasattr(contract, "predecessor"):
                contract.first_day = contract.starts
            for one in own:
                one.first_day = one.fitted
            succession.settle_first_days(contract, own, lambda meter: self.of_meter[meter.pk])
            if contract.first_day != first_day:
                contract.save()
        for key, one in self.rows.items():
            if _values(one, _START + _END) != stored[key]:
                one.save()

    def check(
        self, one: Installation, was: Installation | None, reason: str, withdraw_strays: bool
    ) -> None:
        same = was and _values(was, _START + _END) == _values(one, _START + _END)
        unknown = was is None and one.contract_id not in self.contracts
        if unknown or (
            was and same and (_size(was), readable_days(was)) == (_size(one), readable_days(one))
        ):
            return
        others = [other for other in self.of_meter[one.meter_id] if other is not one]
        readings = accepted_readings([one.meter_id])[one.meter_id]
        strays = _strays(one, was, others, readings)
        sound = [reading for reading in readings if reading not in strays]
        succession.check_installation(one, others, sound)
        if strays and not withdraw_strays:
            raise Refusal(
                _(
                    "These readings of meter %(meter)s don't fit the days on which it was in "
                    "place: %(readings)s. Check the day and the value, or withdraw them."
                )
                % succession.named(one.meter, strays),
                STRAYS,
            )
        moved = was and _values(was, _START) != _values(one, _START)
        Timeline(one, sound).check_all("final" if one.removed and not moved else "initial")
        if strays:
            days = [reading.day for reading in strays]
            rows = one.meter.readings.filter(day__in=days, state=Reading.State.ACCEPTED)
            withdraw_readings(list(rows), reason)


def _meters_of(contract_ids: Iterable[int]) -> RawSQL:
    fitted = Installation.objects.filter(contract__in=id_list(contract_ids))
    return id_list(fitted.values_list("meter", flat=True))


def _with_neighbours(contract_ids: Iterable[int]) -> set[int]:
    ids = set(contract_ids)
    sharing = Installation.objects.filter(meter__in=_meters_of(ids))
    return ids | set(sharing.values_list("contract", flat=True))


def _strays(
    one: Installation,
    was: Installation | None,
    others: Sequence[Installation],
    readings: Sequence[inputs.Reading],
) -> list[inputs.Reading]:
    found = []
    if was is None or _values(was, _END) != _values(one, _END):
        found += succession.against_removal(one, others, readings)
    if was:
        given_up = Days(was.first_day, one.first_day - DAY)
        found += [
            reading
            for reading in readings
            if given_up.covers(reading.day)
            and reading.value != one.initial
            and not any(readable_days(other).covers(reading.day) for other in others)
        ]
    return found


def _touched(before: _State, after: _State) -> Iterator[tuple[int, date]]:
    """Each contract whose meters changed, with the first day that is affected."""
    for key, contract in before.contracts.items():
        if contract.first_day != after.contracts[key].first_day:
            yield key, min(contract.first_day, after.contracts[key].first_day)
    for key in before.rows.keys() | after.rows.keys():
        was, now = before.rows.get(key), after.rows.get(key)
        sides = [one for one in (was, now) if one and one.contract_id in after.contracts]
        if not (was and now):
            yield from ((one.contract_id, one.first_day) for one in sides)
        elif (_values(was, _START), _size(was)) != (_values(now, _START), _size(now)):
            yield from ((one.contract_id, one.fitted) for one in sides)
        elif _values(was, _END) != _values(now, _END):
            yield from ((one.contract_id, one.removed) for one in sides if one.removed)


def _forget_unused(meter_ids: set[int]) -> None:
    """Delete meters that have no fitting left, so that their numbers are free."""
    unused = Meter.objects.filter(pk__in=id_list(meter_ids), installations=None)
    Reading.objects.filter(meter__in=unused).delete()
    unused.delete()
