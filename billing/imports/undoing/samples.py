"""New results are deleted, with a sample that is left empty, and replaced ones are put back."""

from datetime import date

from billing.common.bulk import id_list
from billing.effluent.models import Result, Sample
from billing.effluent.samples import NewResult, delete_sample, save_sample
from billing.imports.traces import Trace
from billing.imports.undoing import Undo


def take_back(trace: Trace, reason: str, today: date) -> None:
    added = set(trace.added_ids(Result))
    restored = {change.row.pk: change.restored() for change in trace.changes(Result)}
    touched = Result.objects.filter(pk__in=id_list([*added, *restored]))
    for sample in Sample.objects.filter(pk__in=touched.values("sample")):
        contract, day = sample.contract, sample.day
        results = Result.objects.filter(sample=sample)
        kept = [
            NewResult(contract, day, it.indicator, it.value, it.below_detection, it.limit, it.point)
            for it in (restored.get(one.pk, one) for one in results if one.pk not in added)
        ]
        if kept:
            save_sample(contract, day, kept, today)
        else:
            delete_sample(sample)


UNDO = Undo((Result,), take_back)
