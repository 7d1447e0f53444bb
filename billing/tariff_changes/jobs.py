"""Going through an area in chunks. Each chunk commits whole with the job's progress."""

from collections.abc import Callable
from datetime import date
from typing import Any

from django.conf import settings
from django.db import transaction
from django.db.models import QuerySet
from django.utils.translation import gettext as _

from billing.common.refusal import Refusal
from billing.contracts import revisions
from billing.contracts.models import Contract, Revision
from billing.invoicing import corrections, holds, issuing
from billing.tariff_changes import announcing, impact
from billing.tariff_changes.assessment import Assessment, reason_for
from billing.tariff_changes.models import Draft, Effect, Job

CHUNK_SIZE = 200
# Correcting reads each contract's whole history, and holds up billing while it issues.
CORRECTING_CHUNK_SIZE = 25


def on_workers() -> bool:
    return not settings.CELERY_TASK_ALWAYS_EAGER


def awaiting_correction(draft: Draft) -> QuerySet[Contract]:
    pending = Revision.objects.filter(settled_on=None, reason=reason_for(draft))
    return Contract.objects.filter(area=draft.tariff.area_id, pk__in=pending.values("contract"))


def advance(job_id: int, today: date) -> bool:
    """Do a job's next chunk, and say whether more is left."""
    try:
        with transaction.atomic():
            running = Job.objects.select_for_update().filter(state=Job.State.RUNNING)
            job = running.filter(pk=job_id).first()
            if job is None:
                return False
            _STEPS[Job.Kind(job.kind)](job, today)
            job.save()
            return job.state == Job.State.RUNNING
    except Refusal as refusal:
        Job.objects.filter(pk=job_id).update(state=Job.State.STOPPED, error=str(refusal))
        return False


def _next_chunk(job: Job, rows: QuerySet[Any], size: int) -> list[Any]:
    chunk = list(rows.filter(pk__gt=job.cursor).order_by("pk")[:size])
    job.cursor = chunk[-1].pk if chunk else job.cursor
    job.done += len(chunk)
    if len(chunk) < size:
        job.state, job.total = Job.State.DONE, job.done
    return chunk


def _impact(job: Job, today: date) -> None:
    assessment = Assessment(Draft.objects.get(jobs=job), job.on)
    if assessment.errors or assessment.fingerprint != job.fingerprint:
        raise Refusal(_("The draft or the invoices changed while the impact was being worked out."))
    size = CORRECTING_CHUNK_SIZE if assessment.in_billed_time else CHUNK_SIZE
    impact.assess_contracts(job, assessment, _next_chunk(job, assessment.contracts, size))


def _corrections(job: Job, today: date) -> None:
    waiting = awaiting_correction(Draft.objects.get(jobs=job))
    contracts = _next_chunk(job, waiting, CORRECTING_CHUNK_SIZE)
    # All of them before the first is issued, in the order in which a billing run locks.
    revisions.lock(contract.pk for contract in contracts)
    effects = []
    for contract in contracts:
        effect = Effect(job=job, contract=contract)
        try:
            issued = corrections.correct(contract, today)
        except corrections.CannotCorrect as refusal:
            effect.problems = holds.reasons(refusal.held)
        else:
            effect.corrections, effect.corrected_by = len(issued), sum(i.gross for i in issued)
        effects.append(effect)
        job.made += effect.corrections
    Effect.objects.bulk_create(effects)
    if job.state == Job.State.DONE:
        issuing.request_documents()


def _notices(job: Job, today: date) -> None:
    customers = _next_chunk(job, announcing.audience(job.tariff, job.on), CHUNK_SIZE)
    job.made += announcing.announce(job.tariff, customers, job.on)


_STEPS: dict[Job.Kind, Callable[[Job, date], None]] = {
    Job.Kind.IMPACT: _impact,
    Job.Kind.CORRECTIONS: _corrections,
    Job.Kind.NOTICES: _notices,
}
