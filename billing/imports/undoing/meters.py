"""New fittings are withdrawn, and changed ones, such as a swapped meter's, are put back."""

from datetime import date

from django.db.models import Exists, OuterRef, Q, QuerySet
from django.utils.translation import gettext as _

from billing.common.bulk import id_list
from billing.common.refusal import Refusal
from billing.imports.traces import Trace
from billing.imports.undoing import Undo
from billing.metering.fitting import withdraw_fittings
from billing.metering.models import Fault, Installation, Meter, Reading
from billing.metering.refitting import refitting, save_installation


def take_back(trace: Trace, reason: str, today: date) -> None:
    # A first day follows from the other fittings, and is settled again.
    fittings, meters = trace.changes(Installation, ignoring=["first_day"]), trace.changes(Meter)
    # A sale in the file passed the faulty days after it on to the buyer.
    faults = trace.changes(Fault)
    for passed_on in trace.added(Fault):
        passed_on.delete()
    for fault in faults:
        fault.restored().save()
    for batch in trace.added(Installation):
        _refuse_if_built_upon(trace, batch)
    for new in trace.added(Meter):
        _refuse_if_read(trace, Reading.objects.filter(meter__in=new))
    for batch in trace.added(Installation):
        withdraw_fittings(batch, reason)
    served = Installation.objects.filter(meter__in=id_list(one.row.pk for one in meters))
    contracts = {*served.values_list("contract", flat=True), *(c.row.contract_id for c in fittings)}
    with refitting(contracts, reason):
        for meter in meters:
            meter.restored().save()
        for fitting in fittings:
            save_installation(fitting.restored())


def _refuse_if_read(trace: Trace, readings: QuerySet[Reading]) -> None:
    trace.refuse_if_any(
        readings.exclude(state=Reading.State.REJECTED),
        _("A meter from this import has been read since: %s. Withdraw that reading first."),
    )


def _refuse_if_built_upon(trace: Trace, fittings: QuerySet[Installation]) -> None:
    during = fittings.filter(
        Q(removed=None) | Q(removed__gte=OuterRef("day")),
        meter=OuterRef("meter"),
        first_day__lte=OuterRef("day"),
    )
    # Earlier readings were the seller's before a sale in the file, and are so again.
    readings = Reading.objects.filter(
        meter__in=fittings.values("meter"), created_at__gte=trace.past.created_at
    )
    _refuse_if_read(trace, readings.filter(Exists(during)))
    trace.refuse_if_any(
        Fault.objects.filter(installation__in=fittings),
        _("A meter from this import has a fault: %s. Withdraw that fault first."),
    )
    removed = list(fittings.exclude(removed=None))
    imported = trace.as_added(Installation, (one.pk for one in removed))
    for one in removed:
        if imported.get(one.pk, one).removed is None:
            raise Refusal(
                _(
                    "Meter %(meter)s has since been removed or handed over. "
                    "Take that back first, on the page of contract %(contract)s."
                )
                % {"meter": one.meter, "contract": one.contract}
            )


UNDO = Undo((Meter, Installation, Fault), take_back)
