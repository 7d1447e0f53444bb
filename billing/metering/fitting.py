"""Fitting, removing and handing over meters."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from copy import copy
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from typing import TypeVar

from django.db import models, transaction
from django.db.models import Q
from django.utils.translation import gettext as _
from simple_history.utils import bulk_create_with_history

from billing.common.actor import current_user
from billing.common.bulk import id_list
from billing.common.polish import in_polish
from billing.common.refusal import Refusal
from billing.common.validation import check_fields
from billing.contracts import revisions
from billing.metering import succession
from billing.metering.faults import pass_faults_on
from billing.metering.models import Installation, Meter
from billing.metering.readings import Saved, accepted_readings
from billing.metering.refitting import refitting
from billing.metering.timeline import Timeline, readable_days
from billing.rating.days import DAY

Row = TypeVar("Row", bound=models.Model)


@dataclass(frozen=True)
class Fitting:
    """A meter's time on a contract, as input. Saving it again updates it; blanks keep values."""

    meter: str
    contract_id: int
    role: str
    q3: Decimal
    digits: int
    fitted: date
    initial: Decimal
    removed: date | None = None
    final: Decimal | None = None
    radio_id: str = ""
    legalised: date | None = None

    @classmethod
    def of(cls, installation: Installation) -> "Fitting":
        meter, it = installation.meter, installation
        return cls(
            meter.number, it.contract_id, it.role, meter.q3, meter.digits, it.fitted, it.initial
        )


@transaction.atomic
def fit_meters(fittings: Sequence[Fitting], reason: str = "") -> list[Saved | Refusal]:
    """Save the valid fittings; new ones take a fixed number of queries.

    The results are in the order given. A caller that wants all or nothing rolls back.
    """
    register = _Register(fittings)
    results: dict[int, Saved | Refusal] = {}
    for index, fitting in sorted(enumerate(fittings), key=lambda pair: pair[1].fitted):
        try:
            results[index] = register.apply(fitting)
        except Refusal as refusal:
            results[index] = refusal
    register.save(reason or in_polish(lambda: _("Corrected details of a meter")))
    return [results[index] for index in range(len(fittings))]


@transaction.atomic
def fit(*fittings: Fitting, reason: str = "") -> None:
    """Save all of these fittings, or raise the first refusal and save none."""
    for result in fit_meters(fittings, reason):
        if isinstance(result, Refusal):
            raise result


def withdraw_fittings(installations: Iterable[Installation], reason: str) -> None:
    """Take back fittings that were entered by mistake, with their faults.

    A meter left with no fitting is deleted with its readings, so that its number is free.
    """
    rows = Installation.objects.filter(pk__in=id_list(one.pk for one in installations))
    with refitting(rows.values_list("contract", flat=True), reason):
        rows.delete()


def removal(installation: Installation, day: date, final: Decimal) -> Fitting:
    return replace(Fitting.of(installation), removed=day, final=final)


def _values(row: models.Model) -> dict[str, object]:
    return {f.name: getattr(row, f.attname) for f in row._meta.fields if not f.is_relation}


def _copy_values(row: Row, draft: Row) -> bool:
    """Copy a checked draft's values into the row, and say whether any differed."""
    values = _values(draft)
    changed = values != _values(row)
    for name, value in values.items():
        setattr(row, name, value)
    return changed


class _Register:
    """The meters and contracts that some fittings touch, changed in memory and saved at once."""

    def __init__(self, fittings: Sequence[Fitting]) -> None:
        numbers = {fitting.meter for fitting in fittings}
        served = Installation.objects.filter(meter__number__in=numbers).values_list("contract")
        self.contracts = revisions.lock(
            {fitting.contract_id for fitting in fittings} | {key for (key,) in served}
        )
        on_them = Installation.objects.filter(contract__in=self.contracts)
        meters = Meter.objects.filter(Q(number__in=numbers) | Q(pk__in=on_them.values("meter")))
        self.meters = {meter.number: meter for meter in meters}
        by_id = {meter.pk: meter for meter in self.meters.values()}
        self.readings = accepted_readings(m.pk for n, m in self.meters.items() if n in numbers)
        self.of_meter: dict[str, list[Installation]] = defaultdict(list)
        self.of_contract: dict[int, list[Installation]] = defaultdict(list)
        for installation in on_them:
            installation.meter = by_id[installation.meter_id]
            installation.contract = self.contracts[installation.contract_id]
            self._enter(installation)
        self.fitting_days: dict[str, list[date]] = defaultdict(list)
        for fitting in fittings:
            self.fitting_days[fitting.meter].append(fitting.fitted)
        self.stored = {id(row): _values(row) for row in self._rows()}

    def _installations(self) -> list[Installation]:
        return [one for some in self.of_contract.values() for one in some]

    def _rows(self) -> list[models.Model]:
        return [*self.contracts.values(), *self.meters.values(), *self._installations()]

    def _enter(self, installation: Installation) -> None:
        self.of_meter[installation.meter.number].append(installation)
        self.of_contract[installation.contract_id].append(installation)

    def apply(self, fitting: Fitting) -> Saved:
        number, contract = fitting.meter, self.contracts[fitting.contract_id]
        meter = self._meter_draft(fitting)
        same = (contract.pk, fitting.fitted)
        known = next((i for i in self.of_meter[number] if (i.contract_id, i.fitted) == same), None)
        draft = copy(known) if known else Installation(contract=contract, first_day=fitting.fitted)
        draft.meter, draft.role = meter, fitting.role
        draft.fitted, draft.initial = fitting.fitted, fitting.initial
        succession.check_removal_is_whole(fitting.removed, fitting.final)
        if fitting.removed:
            draft.removed, draft.final = fitting.removed, fitting.final
        others = [other for other in self.of_meter[number] if other is not known]
        self._check(draft, others, known)
        if known and known.removed not in (None, draft.removed):
            self._unswap(known)

        changed = _copy_values(self.meters.setdefault(number, meter), meter)
        draft.meter = self.meters[number]
        if known:
            changed |= _copy_values(known, draft)
        else:
            self._enter(draft)
        for installation in self.of_meter[number]:
            succession.settle_first_days(
                installation.contract,
                self.of_contract[installation.contract_id],
                lambda one: self.of_meter[one.number],
            )
        return Saved.NEW if not known else Saved.CHANGED if changed else Saved.UNCHANGED

    def _meter_draft(self, fitting: Fitting) -> Meter:
        number = fitting.meter
        meter = copy(self.meters.get(number)) or Meter(number=number)
        meter.bare_number, meter.q3, meter.digits = number.lstrip("0"), fitting.q3, fitting.digits
        meter.radio_id = fitting.radio_id or meter.radio_id
        meter.legalised = max(filter(None, [fitting.legalised, meter.legalised]), default=None)
        check_fields(meter)
        return meter

    def _check(
        self, draft: Installation, others: Sequence[Installation], known: Installation | None
    ) -> None:
        readings = self.readings[draft.meter.pk] if draft.meter.pk else []
        succession.check_installation(draft, others, readings)
        as_before = known and (known.removed, known.final) == (draft.removed, draft.final)
        # Readings from a later row's fitting on are that row's, as when a sale is learnt late.
        later = (day for day in self.fitting_days[draft.meter.number] if day > draft.fitted)
        refitted = min(later, default=date.max)
        own = [one for one in readings if one.day < refitted or one.day == draft.removed]
        if not as_before and (late := succession.against_removal(draft, others, own)):
            raise Refusal(
                _(
                    "Meter %(meter)s was still read on or after the day of this removal: "
                    "%(readings)s. Enter the removal on the contract's page, which can withdraw "
                    "these readings."
                )
                % succession.named(draft.meter, late),
                "final" if all(reading.day == draft.removed for reading in late) else "to",
            )
        if any(readable_days(other).last == draft.fitted for other in others):
            draft.first_day = draft.fitted + DAY
        Timeline(draft, readings).check_all("final" if draft.removed else "initial")

    def _unswap(self, old: Installation) -> None:
        """Give the day of a removal that has moved back to the meter that was fitted on it."""
        for one in self.of_contract[old.contract_id]:
            if one is not old and (one.role, one.fitted) == (old.role, old.removed):
                one.first_day = one.fitted

    def save(self, reason: str) -> None:
        touched = [
            (one.contract_id, since, reason)
            for one in self._installations()
            if (since := self._first_day_affected(one)) is not None
        ]
        for row in self._rows():
            if row.pk and _values(row) != self.stored[id(row)]:
                row.save()
        user = current_user()
        new_meters = [meter for meter in self.meters.values() if meter.pk is None]
        bulk_create_with_history(new_meters, Meter, batch_size=1000, default_user=user)
        new = [one for one in self._installations() if one.pk is None]
        bulk_create_with_history(new, Installation, batch_size=1000, default_user=user)
        pass_faults_on(
            (sold, one)
            for one in new
            for sold in self.of_meter[one.meter.number]
            if sold.removed == one.first_day - DAY and sold.contract_id != one.contract_id
        )
        revisions.note_with_buildings(self.contracts, touched)

    def _first_day_affected(self, one: Installation) -> date | None:
        before, meter = self.stored.get(id(one)), self.stored.get(id(one.meter))
        if before is None or meter is None:
            return one.first_day
        changed = {name for name, value in _values(one).items() if before[name] != value}
        resized = (meter["q3"], meter["digits"]) != (one.meter.q3, one.meter.digits)
        if resized or changed - {"removed", "final"}:
            return one.fitted
        ends = [day for day in (before["removed"], one.removed) if isinstance(day, date)]
        return min(ends) if changed else None
