"""Marking the days on which a meter could not be trusted."""

from collections.abc import Iterable, Mapping
from copy import copy
from datetime import date
from decimal import Decimal

from django.db import transaction
from django.db.models import F, OuterRef, Q, QuerySet, Subquery
from django.utils.translation import gettext as _

from billing.common import formats
from billing.common.bulk import id_list
from billing.common.refusal import Refusal
from billing.common.validation import check_fields
from billing.contracts import revisions
from billing.contracts.models import Contract
from billing.metering.loading import load_contract
from billing.metering.models import Fault, Installation, Reading
from billing.rating.closing import counted_meters
from billing.rating.days import DAY, Days
from billing.rating.inputs import FaultKind


@transaction.atomic
def mark_faulty(
    installation: Installation,
    days: Days,
    reason: str,
    daily_m3: Decimal | None = None,
    kind: str = "",
) -> Fault:
    """Mark a meter's days as faulty. They may reach into the gap before its successor.

    A fault that goes on ends on `date.max`. With no `kind` it is miscounting, as all faults were
    before they had kinds. Days that are marked already stay so, and take an agreed `daily_m3`.
    """
    family = revisions.lock([installation.contract_id])
    _check_days(installation, family, days)
    met = [one for one in installation.faults.all() if one.days.overlap(days)]
    for one in met:
        _check_agrees(one, days, daily_m3, kind)
        if daily_m3 not in (None, one.daily_m3) or kind not in ("", one.kind):
            agreed = one.daily_m3 if daily_m3 is None else daily_m3
            one.daily_m3, one.kind, one.reason = agreed, kind or one.kind, reason
            _save(one, one.days, family, one.first_day)
    kind = kind or (met[0].kind if met else FaultKind.MISCOUNTING)
    for piece in days.without(one.days for one in met):
        fault = Fault(installation=installation, kind=kind, daily_m3=daily_m3, reason=reason)
        met.append(_save(fault, piece, family, piece.first))
    return min(met, key=lambda one: one.first_day)


@transaction.atomic
def change_fault(
    fault: Fault, days: Days, reason: str, daily_m3: Decimal | None = None, kind: str = ""
) -> Fault:
    """Give a fault other days, another agreed use or none, and with `kind` another kind."""
    family = revisions.lock([fault.installation.contract_id])
    fault = Fault.objects.get(pk=fault.pk)
    was, kind = fault.days, kind or fault.kind
    if days != was:
        _check_days(fault.installation, family, days)
    for other in fault.installation.faults.exclude(pk=fault.pk):
        if other.days.overlap(days):
            raise _already_marked(other)
    same = (days, daily_m3, kind) == (was, fault.daily_m3, fault.kind)
    fault.daily_m3, fault.kind, fault.reason = daily_m3, kind, reason
    # Even a new last day can change the mean, so all the fault's days are looked at again.
    return _save(fault, days, family, None if same else min(days.first, was.first))


@transaction.atomic
def unmark_faulty(fault: Fault, reason: str) -> None:
    family = revisions.lock([fault.installation.contract_id])
    since = _spell_start(fault.installation, fault.first_day)
    revisions.note_change(family.values(), since, reason)
    fault.delete()


def pass_faults_on(pairs: Iterable[tuple[Installation, Installation]]) -> None:
    """Give each buyer's installation the faulty days that the seller's has after the handover."""
    bought = {sold.pk: new for sold, new in pairs}
    if not Fault.objects.filter(installation__in=id_list(bought)).exists():
        return
    # In order of days, since a meter may pass on twice in one file.
    for key, new in sorted(bought.items(), key=lambda pair: pair[1].first_day):
        for fault in Fault.objects.filter(installation=key).exclude(last_day__lt=new.first_day):
            cut_fault(fault, new.first_day - DAY, new)


def cut_fault(fault: Fault, day: date, bought: Installation) -> None:
    """Move a fault's days after a handover `day` to the buyer's installation."""
    if fault.first_day <= day:
        rest = copy(fault)
        fault.last_day = day
        fault.save()
        rest.pk, rest.first_day = None, day + DAY
        fault = rest
    fault.installation = bought
    fault.save()


def days_without_a_mean(contract: Contract, near: Days) -> tuple[int, Days] | None:
    """An installation's id and its faulty days with no agreed use: the first `near`, or the last.

    The meters of the contract's flats count too.
    """
    found = sorted(
        (days, counted.meter.key)
        for counted in counted_meters(load_contract(contract))
        for days in counted.meter.faulty_days
        if counted.meter.fault_on(days.first).daily_m3 is None
    )
    likeliest = [one for one in found if one[0].overlap(near)] or found[-1:]
    return (likeliest[0][1], likeliest[0][0]) if likeliest else None


def stopped_but_turning() -> QuerySet[Fault]:
    """Open faults of a stopped meter whose dial moved between its last two readings.

    Such days are billed twice, by the dial and by the mean, so staff should close the fault.
    """
    values = (
        Reading.objects.filter(
            meter=OuterRef("installation__meter"),
            state=Reading.State.ACCEPTED,
            day__gte=OuterRef("first_day"),
        )
        .order_by("-day")
        .values("value")
    )
    still_open = Fault.objects.filter(
        kind=FaultKind.STOPPED.value, last_day=None, installation__removed=None
    )
    turning = still_open.annotate(last=Subquery(values[:1]), before=Subquery(values[1:2]))
    return turning.filter(Q(last__gt=F("before")) | Q(last__lt=F("before"))).select_related(
        "installation__meter", "installation__contract__customer"
    )


def turning_text(fault: Fault) -> str:
    return _(
        "Meter %(meter)s is marked as stopped since %(day)s, but its dial has moved. Close the "
        "fault or change its kind, or both the dial and the mean will be billed."
    ) % {"meter": fault.installation.meter, "day": formats.day(fault.first_day)}


def days_text(days: Days) -> str:
    """A range of days in words, also one with no end."""
    if days.last == date.max:
        return _("from %s") % formats.day(days.first)
    return formats.days(*days)


def _check_days(installation: Installation, family: Mapping[int, Contract], days: Days) -> None:
    if days.last < days.first:
        raise Refusal(_("The last day can't be before the first."), "last_day")
    meters = load_contract(family[installation.contract_id]).meters
    served = next(meter.days for meter in meters if meter.key == installation.pk)
    if not (served.covers(days.first) and (days.last == date.max or served.covers(days.last))):
        raise Refusal(
            _(
                "The meter did not serve the contract on all of these days, only %s. Change the "
                "days or choose another meter. Days with no meter belong to the one taken out."
            )
            % days_text(served),
            "first_day",
        )


def _check_agrees(fault: Fault, days: Days, daily_m3: Decimal | None, kind: str) -> None:
    """Refuse to overwrite what was said of days other than those now being marked."""
    clash = fault.daily_m3 is not None and daily_m3 not in (None, fault.daily_m3)
    if (clash or kind not in ("", fault.kind)) and fault.days.without([days]):
        raise _already_marked(fault)


def _already_marked(fault: Fault) -> Refusal:
    return Refusal(
        _("The days %s are already marked as faulty. Change or withdraw that fault instead.")
        % days_text(fault.days),
        "first_day",
    )


def _save(fault: Fault, days: Days, family: Mapping[int, Contract], since: date | None) -> Fault:
    fault.first_day, fault.last_day = days.first, None if days.last == date.max else days.last
    check_fields(fault)
    if since:
        since = _spell_start(fault.installation, since)
        revisions.note_change(family.values(), since, fault.reason)
    fault.save()
    return fault


def _spell_start(installation: Installation, day: date) -> date:
    """The first of the marked days that run up to `day`: days that touch share one mean."""
    for fault in installation.faults.order_by("-first_day"):
        if fault.days.covers(day - DAY):
            day = fault.first_day
    return day
