"""The faults file: a row for each spell in which a meter could not be trusted."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from datetime import date

from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from billing.common import formats
from billing.common.polish import in_polish
from billing.common.refusal import Refusal
from billing.common.roles import Role
from billing.common.validation import refuse_future
from billing.imports import cells, units, vocabulary
from billing.imports.grouping import grouped_chunks
from billing.imports.kinds import ImportKind, Job, Saved
from billing.imports.table import Column, Row
from billing.metering.faults import change_fault, days_text, mark_faulty, unmark_faulty
from billing.metering.models import Fault, Installation
from billing.metering.readings import find_meters
from billing.metering.timeline import readable_days
from billing.rating.days import DAY, Days
from billing.rating.inputs import FaultKind

KINDS = cells.Choice(
    {
        FaultKind.STOPPED.value: ("zatrzymany", "stoi", "stał", "zatrzymanie", "zablokowany"),
        FaultKind.MISCOUNTING.value: ("błędne wskazania", "źle liczy", "zawyża", "zaniża"),
    }
)
COLUMNS = (
    Column("meter", vocabulary.METER_HEADERS, cells.identifier),
    Column("from", ("od", "data od", "od dnia", "początek awarii"), cells.day),
    Column("to", ("do", "data do", "do dnia", "koniec awarii"), cells.day, required=False),
    Column("kind", ("rodzaj", "rodzaj awarii", "rodzaj niesprawności"), KINDS, required=False),
    Column(
        "daily_m3",
        ("m³ na dobę", "m³ dziennie", "zużycie dobowe", "średnia dobowa"),
        cells.Number(3, digits=7),
        required=False,
        measure=units.DAILY_VOLUME,
    ),
    Column("reason", ("powód", "przyczyna", "opis", "uwagi"), cells.remark, required=False),
)
_COLUMN_OF = {"first_day": "from", "last_day": "to"}


def load(job: Job) -> None:
    for chunk in grouped_chunks(job.rows(), lambda row: row["meter"].lstrip("0")):
        rows = [row for group in chunk for row in group]
        meters = find_meters(row["meter"] for row in rows)
        known = [meter for meter in meters.values() if not isinstance(meter, Refusal)]
        fitted = defaultdict(list)
        for one in Installation.objects.filter(meter__in=known).select_related(
            "contract__customer"
        ):
            fitted[one.meter_id].append(one)
        starts = {(row["meter"].lstrip("0"), row["from"]) for row in rows}
        alike: dict[tuple[int, date], list[Row]] = defaultdict(list)
        for row in sorted(rows, key=lambda row: row["from"]):
            try:
                if isinstance(meter := meters[row["meter"]], Refusal):
                    raise Refusal(str(meter), "meter")
                refuse_future(row["from"], job.today, "from")
                _check_against(row, alike[meter.pk, row["from"]])
                result = _save(row, fitted[meter.pk], starts)
                job.record(row, result)
                if result == Saved.UNCHANGED:
                    _warn_if_within_another(job, row, fitted[meter.pk])
                alike[meter.pk, row["from"]].append(row)
            except Refusal as refusal:
                job.record(row, Refusal(str(refusal), _COLUMN_OF.get(refusal.field, refusal.field)))


def _check_against(row: Row, earlier: Sequence[Row]) -> None:
    for other in earlier:
        for name in ("to", "kind", "daily_m3", "reason"):
            if None not in (row[name], other[name]) and row[name] != other[name]:
                message = _("This fault has another value of this in row %s.")
                raise Refusal(message % other.number, name)


@transaction.atomic
def _save(row: Row, fitted: Sequence[Installation], starts: Collection[tuple[str, date]]) -> Saved:
    """`starts` has the meter and first day of each row in the file."""
    parts = list(_by_contract(row, fitted))
    for one, _days in parts:
        one.contract.customer.refuse_if_anonymised("meter")
    passed_on = list(_passed_on(*parts[-1], fitted)) if row["to"] else []
    results = {_mark(row, one, days) for one, days in parts}
    for fault in passed_on:
        if (row["meter"].lstrip("0"), fault.first_day) in starts:
            break
        unmark_faulty(fault, row["reason"] or fault.reason)
        results.add(Saved.CHANGED)
    return next(result for result in Saved if result in results)


def _passed_on(sold: Installation, days: Days, fitted: Sequence[Installation]) -> Iterator[Fault]:
    """The later owners' parts of the fault that starts with these days."""
    fault = sold.faults.filter(first_day=days.first).first()
    for bought in fitted[fitted.index(sold) + 1 :]:
        rest = bought.faults.filter(first_day=bought.first_day).first()
        if not (fault and rest and fault.last_day == rest.first_day - DAY and fault.is_like(rest)):
            return
        yield (fault := rest)


def _warn_if_within_another(job: Job, row: Row, fitted: Sequence[Installation]) -> None:
    installation, days = next(_by_contract(row, fitted))
    for fault in installation.faults.filter(first_day__lt=days.first):
        if fault.days.covers(days.first):
            message = _(
                "These days are already part of the fault %s. To move its first day, change it "
                "on the contract's page or undo the import that brought it."
            )
            job.warn(row, message % days_text(fault.days))


def _by_contract(row: Row, fitted: Sequence[Installation]) -> Iterator[tuple[Installation, Days]]:
    """The row's days, cut where the meter passes from a seller to a buyer."""
    first, last = row["from"], row["to"] or date.max
    begun = [one for one in fitted if one.first_day <= first]
    # On the day of a swap the new meter is in place, but counts from the next.
    begun = begun or [one for one in fitted if one.fitted <= first and one.first_day <= last]
    if not begun:
        raise Refusal(
            _("Meter %(meter)s had not been fitted yet on %(day)s.")
            % {"meter": row["meter"], "day": formats.day(first)},
            "from",
        )
    current = begun[-1]
    first = max(first, current.first_day)
    for following in fitted[fitted.index(current) + 1 :]:
        eve = following.first_day - DAY
        if eve >= last or readable_days(current).last != eve:
            break
        yield current, Days(first, eve)
        current, first = following, following.first_day
    yield current, Days(first, last)


def _mark(row: Row, installation: Installation, days: Days) -> Saved:
    """Mark the days, or change the fault that starts with them. Blanks keep what is on record."""
    faults, before = list(installation.faults.all()), list(installation.faults.values())
    same = next((fault for fault in faults if fault.first_day == days.first), None)
    if same and days.last == date.max:
        days = same.days
    kind, daily_m3 = row["kind"] or "", row["daily_m3"]
    if same and not any(other.days.overlap(days) for other in faults if other != same):
        daily_m3 = same.daily_m3 if daily_m3 is None else daily_m3
        stated = (days, row["reason"] or same.reason, daily_m3, kind or same.kind)
        if stated != (same.days, same.reason, same.daily_m3, same.kind):
            change_fault(same, *stated)
    else:
        reason = row["reason"] or in_polish(lambda: _("Faulty meter"))
        if not any(fault.days.overlap(days) for fault in faults):
            kind = kind or FaultKind.STOPPED
        mark_faulty(installation, days, reason, daily_m3, kind)
    after = list(installation.faults.values())
    if len(after) > len(before):
        return Saved.NEW
    return Saved.UNCHANGED if after == before else Saved.CHANGED


KIND = ImportKind(
    "faults",
    gettext_lazy("Meter faults"),
    (Role.CLERK, Role.BILLING),
    load,
    COLUMNS,
    description=gettext_lazy("A row for each fault. Leave the last day empty if it goes on."),
)
