"""New subsidies are deleted, and changed ones are put back."""

from datetime import date

from billing.imports.traces import Trace
from billing.imports.undoing import Undo
from billing.tariff_changes.subsidies import delete_subsidy, save_subsidy
from tariffs.models import Subsidy


def take_back(trace: Trace, reason: str, today: date) -> None:
    for batch in trace.added(Subsidy):
        for subsidy in batch:
            delete_subsidy(subsidy)
    for change in trace.changes(Subsidy):
        save_subsidy(change.restored())


UNDO = Undo((Subsidy,), take_back)
