"""Reading drafts and what their jobs found."""

from dataclasses import dataclass
from decimal import Decimal
from itertools import pairwise
from typing import Any

from django.db.models import Count, F, Q, QuerySet, Sum
from django.db.models.functions import Abs

from billing.common.sums import ExactSum
from billing.tariff_changes.assessment import Assessment
from billing.tariff_changes.models import Draft, Effect, Job, Move

LARGEST_SHOWN = 10
_EDGES = (None, -20, -10, -5, -2, *range(11), 15, 20, 30, None)


def awaiting_approval() -> QuerySet[Draft]:
    return Draft.objects.filter(published_at=None, submitted_by__isnull=False)


def current_impact(assessment: Assessment) -> Job | None:
    """The impact job, finished or not, for the draft's present contents. None if there is none."""
    impacts = assessment.draft.jobs.filter(kind=Job.Kind.IMPACT)
    return None if assessment.errors else impacts.filter(fingerprint=assessment.fingerprint).last()


def totals(job: Job) -> dict[str, Any]:
    found = job.effects.aggregate(
        contracts=Count("pk"),
        rebilled=Count("before"),
        gross_before=ExactSum("before"),
        gross_after=ExactSum("after"),
        troubled=Count("problems"),
        corrected=Count("pk", filter=Q(corrections__gt=0)),
        documents=Sum("corrections", default=0),
        corrected_in_all=ExactSum("corrected_by"),
    )
    moves = Move.objects.filter(effect__job=job)
    moved = ~Q(new_group="") & ~Q(new_group=F("old_group"))
    return found | moves.aggregate(
        moved=Count("effect", distinct=True, filter=moved),
        without_group=Count("effect", distinct=True, filter=Q(new_group="")),
    )


def moves(job: Job) -> list[dict[str, Any]]:
    """How many contracts go from each group to another or to none, those with none first."""
    changed = Move.objects.filter(Q(new_group="") | ~Q(new_group=F("old_group")), effect__job=job)
    counted = changed.values("service", "old_group", "new_group").annotate(contracts=Count("pk"))
    return [dict(row) for row in counted.order_by("new_group", "-service", "old_group")]


def revenue_by_group(job: Job) -> list[dict[str, Any]]:
    """Net revenue of the rebilled contracts, under the group that each would be in."""
    rebilled = Move.objects.filter(effect__job=job, effect__before__isnull=False)
    rows = rebilled.values("service", "new_group").annotate(
        contracts=Count("pk"), before=ExactSum("net_before"), after=ExactSum("net_after")
    )
    return [dict(row) for row in rows.order_by("-service", "new_group")]


@dataclass(frozen=True)
class Band:
    """The contracts whose bills change by more than `over` percent, and by at most `upto`."""

    over: int | None
    upto: int | None
    contracts: int


def bands(job: Job) -> list[Band]:
    """Contracts counted by percent change, less empty bands at both ends. (0, 0) is no change."""
    ranges: dict[tuple[int | None, int | None], Q] = {}
    for over, upto in pairwise(_EDGES):
        limits = {"percent__gt": over, "percent__lt" if upto == 0 else "percent__lte": upto}
        ranges[over, upto] = Q(**{name: n for name, n in limits.items() if n is not None})
        if upto == 0:
            ranges[0, 0] = Q(percent=Decimal(0))
    counts = job.effects.aggregate(
        **{f"band_{n}": Count("pk", filter=test) for n, test in enumerate(ranges.values())}
    )
    found = [Band(*edges, counts[f"band_{n}"]) for n, edges in enumerate(ranges)]
    filled = [n for n, band in enumerate(found) if band.contracts]
    return found[filled[0] : filled[-1] + 1] if filled else []


def effects(job: Job) -> QuerySet[Effect]:
    return job.effects.select_related("contract__customer").prefetch_related("moves")


def largest_changes(job: Job) -> QuerySet[Effect]:
    changed = effects(job).filter(before__isnull=False).exclude(before=F("after"))
    return changed.order_by(Abs(F("after") - F("before")).desc(), "contract_id")[:LARGEST_SHOWN]
