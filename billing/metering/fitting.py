"""Fitting, removing and handing over meters."""

from collections import defaultdict
from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from typing import TypeVar

from django.db import models, transaction
from django.db.models import Q
from django.utils.translation import gettext as _
from simple_history.utils import bulk_create_with_history

from billing.common import formats
from billing.common.actor import current_user
from billing.common.polish import in_polish
from billing.common.refusal import Refusal
from billing.common.validation import check_fields
from billing.contracts import revisions
from billing.contracts.models import Contract
from billing.metering.models import Installation, Meter
from billing.metering.readings import Saved, accepted_readings
from billing.metering.timeline import Timeline, check_dial, readable_days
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
        if (fitting.removed is None) != (fitting.final is None):
            raise Refusal(
                _("A removed meter needs both the day of removal and its final reading."),
                "final" if fitting.final is None else "to",
            )
        if fitting.removed:
            draft.removed, draft.final = fitting.removed, fitting.final
        others = [other for other in self.of_meter[number] if other is not known]
        self._check(draft, others)

        changed = _copy_values(self.meters.setdefault(number, meter), meter)
        draft.meter = self.meters[number]
        if known:
            changed |= _copy_values(known, draft)
        else:
            self._enter(draft)
        for installation in self.of_meter[number]:
            self._settle_first_days(installation.contract)
        return Saved.NEW if not known else Saved.CHANGED if changed else Saved.UNCHANGED

    def _meter_draft(self, fitting: Fitting) -> Meter:
        number = fitting.meter
        meter = copy(self.meters.get(number)) or Meter(number=number)
        meter.bare_number, meter.q3, meter.digits = number.lstrip("0"), fitting.q3, fitting.digits
        meter.radio_id = fitting.radio_id or meter.radio_id
        meter.legalised = max(filter(None, [fitting.legalised, meter.legalised]), default=None)
        check_fields(meter)
        return meter

    def _check(self, draft: Installation, others: Sequence[Installation]) -> None:
        meter, contract = draft.meter, draft.contract
        check_dial(meter, draft.initial, "initial")
        if draft.final is not None:
            check_dial(meter, draft.final, "final")
        check_fields(draft)
        if draft.removed and draft.removed < draft.fitted:
            raise Refusal(_("A meter can't be removed before it is fitted."), "to")
        if contract.last_day and draft.fitted > contract.last_day:
            raise Refusal(_("The contract ended on %s.") % formats.day(contract.last_day), "from")
        for other in others:
            self._check_succession(*sorted([draft, other], key=lambda one: one.fitted))
        readings = self.readings[meter.pk] if meter.pk else []
        reused = min((o.fitted - DAY for o in others if o.fitted > draft.fitted), default=date.max)
        if draft.removed and (late := [r for r in readings if draft.removed < r.day < reused]):
            raise Refusal(
                _("The meter was still read on %s, after this removal.") % formats.day(late[0].day),
                "to",
            )
        for reading in readings:
            if reading.day == draft.removed and reading.value != draft.final:
                raise Refusal(
                    _("The final reading differs from that day's reading, %s.")
                    % formats.volume(reading.value),
                    "final",
                )
        if any(readable_days(other).last == draft.fitted for other in others):
            draft.first_day = draft.fitted + DAY
        Timeline(draft, readings).check_all("final" if draft.removed else "initial")

    def _check_succession(self, earlier: Installation, later: Installation) -> None:
        end = readable_days(earlier).last
        if end > later.fitted:
            raise Refusal(
                _("Meter %(meter)s still serves contract %(contract)s on %(day)s.")
                % {
                    "meter": earlier.meter,
                    "contract": earlier.contract,
                    "day": formats.day(later.fitted),
                },
                "from",
            )
        readings = self.readings[earlier.meter.pk] if earlier.meter.pk else []
        final = Timeline(earlier, readings).on(end)
        if later.fitted <= end + DAY and final and final.value != later.initial:
            raise Refusal(
                _("The meter passes from contract %(contract)s on a reading of %(value)s.")
                % {"contract": earlier.contract, "value": formats.volume(final.value)},
                "initial",
            )

    def _settle_first_days(self, contract: Contract) -> None:
        """Give a day of swap to the old meter, and a day of handover to the seller."""
        own = self.of_contract[contract.pk]
        for one in own:
            for earlier in self.of_meter[one.meter.number]:
                end = readable_days(earlier).last
                if earlier.fitted >= one.fitted or not end <= one.fitted <= end + DAY:
                    continue
                one.first_day = end + DAY
                if earlier.removed is None:
                    earlier.removed, earlier.final = end, one.initial
                if earlier.contract is not contract and end == contract.starts:
                    contract.first_day = end + DAY
        for one in own:
            swapped = any(
                other is not one and (other.role, other.removed) == (one.role, one.fitted)
                for other in own
                if other.fitted < one.fitted or one.removed != one.fitted
            )
            if swapped or one.fitted == contract.starts < contract.first_day:
                one.first_day = one.fitted + DAY

    def save(self, reason: str) -> None:
        touched: dict[int, date] = {}

        def touch(installation: Installation, since: date) -> None:
            for key in (installation.contract_id, installation.contract.parent_id):
                if key:
                    touched[key] = min(since, touched.get(key, since))

        for one in self._installations():
            if (since := self._first_day_affected(one)) is not None:
                touch(one, since)
        for row in self._rows():
            if row.pk and _values(row) != self.stored[id(row)]:
                row.save()
        user = current_user()
        new_meters = [meter for meter in self.meters.values() if meter.pk is None]
        bulk_create_with_history(new_meters, Meter, batch_size=1000, default_user=user)
        new = [one for one in self._installations() if one.pk is None]
        bulk_create_with_history(new, Installation, batch_size=1000, default_user=user)
        revisions.note_changes((self.contracts[k], since, reason) for k, since in touched.items())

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
