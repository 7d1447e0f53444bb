"""A tariff's background jobs: working out its impact, issuing corrections, telling customers."""

from collections.abc import Callable
from datetime import date

from django.db.models import QuerySet
from django.utils.translation import gettext as _

from billing.common import jobs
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


def awaiting_correction(draft: Draft) -> QuerySet[Contract]:
    pending = Revision.objects.filter(settled_on=None, reason=reason_for(draft))
    return Contract.objects.filter(area=draft.tariff.area_id, pk__in=pending.values("contract"))


def advance(job_id: int, today: date) -> bool:
    """Do a job's next chunk, and say whether more is left."""
    try:
        return jobs.advance(Job, job_id, lambda job: _STEPS[Job.Kind(job.kind)](job, today)).working
    except Job.DoesNotExist:
        # Its draft has been discarded, or its impact asked for anew.
        return False


def _impact(job: Job, today: date) -> None:
    assessment = Assessment(Draft.objects.get(jobs=job), job.on)
    if assessment.errors or assessment.fingerprint != job.fingerprint:
        raise Refusal(_("The draft or the invoices changed while the impact was being worked out."))
    size = CORRECTING_CHUNK_SIZE if assessment.in_billed_time else CHUNK_SIZE
    impact.assess_contracts(job, assessment, job.next_chunk(assessment.contracts, size))


def _corrections(job: Job, today: date) -> None:
    waiting = awaiting_correction(Draft.objects.get(jobs=job))
    contracts = job.next_chunk(waiting, CORRECTING_CHUNK_SIZE)
    # Lock them all before issuing anything, in the order in which a billing run locks.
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
    customers = job.next_chunk(announcing.audience(job.tariff, job.on), CHUNK_SIZE)
    job.made += announcing.announce(job.tariff, customers, job.on)


_STEPS: dict[Job.Kind, Callable[[Job, date], None]] = {
    Job.Kind.IMPACT: _impact,
    Job.Kind.CORRECTIONS: _corrections,
    Job.Kind.NOTICES: _notices,
}
