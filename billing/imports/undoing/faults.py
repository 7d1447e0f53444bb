"""New faults are withdrawn, and changed or withdrawn ones are put back."""

from datetime import date

from billing.imports.traces import Trace
from billing.imports.undoing import Undo
from billing.metering.faults import change_fault, mark_faulty, unmark_faulty
from billing.metering.models import Fault, Installation


def take_back(trace: Trace, reason: str, today: date) -> None:
    for batch in trace.added(Fault):
        for fault in batch.select_related("installation"):
            unmark_faulty(fault, reason)
    for change in reversed(trace.changes(Fault)):
        was = change.restored()
        change_fault(was, was.days, was.reason, was.daily_m3, was.kind)
    for was in trace.deleted(Fault):
        if installation := Installation.objects.filter(pk=was.installation_id).first():
            mark_faulty(installation, was.days, was.reason, was.daily_m3, was.kind)


UNDO = Undo((Fault,), take_back)
