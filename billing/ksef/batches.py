"""Changing a batch's state. Each change checks the old state, so only one process makes it."""

from collections.abc import Sequence
from datetime import datetime

from django.db import transaction
from django.db.models import F, QuerySet
from django.utils import timezone

from billing.ksef import config
from billing.ksef.models import Batch, Submission

State = Submission.State
MOST_ATTEMPTS = 5


@transaction.atomic
def begin(reference: str, submissions: Sequence[Submission], now: datetime) -> Batch | None:
    """Put submissions in a new batch. Returns None, saving nothing, if one changed meanwhile."""
    batch = Batch.objects.create(
        environment=config.environment(),
        reference=reference,
        interactive=bool(submissions[0].replaces_digest),
        size=len(submissions),
        opened_at=now,
    )
    unchanged = Submission.objects.filter(
        pk__in=[one.pk for one in submissions],
        digest__in=[one.digest for one in submissions],
        state=State.WAITING,
    )
    if unchanged.update(state=State.SENT, batch=batch) != len(submissions):
        transaction.set_rollback(True)
        return None
    return batch


def hand_over(batch: Batch) -> bool:
    """Note that KSeF may have the batch from now on. False if it was dropped meanwhile."""
    return _move(batch, Batch.State.HANDED_OVER)


@transaction.atomic
def end(batch: Batch, state: Batch.State, answer: str) -> int:
    """Finish a batch. Its invoices that got no result wait to be sent again; returns how many."""
    if not _move(batch, state, answer):
        return 0
    return awaited(batch).update(state=State.WAITING)


@transaction.atomic
def fail(batch: Batch, answer: str) -> int:
    """End a batch that KSeF couldn't process. Invoices that fail too often go to staff."""
    if not _move(batch, Batch.State.FAILED, answer):
        return 0
    awaited(batch).update(attempts=F("attempts") + 1, reason=answer)
    awaited(batch).filter(attempts__gte=MOST_ATTEMPTS).update(state=State.REJECTED)
    return awaited(batch).update(state=State.WAITING)


def doubt(batch: Batch) -> None:
    """Note that KSeF may have the batch's invoices that got no result. Do it before ending it."""
    if awaited(batch).update(doubted_at=timezone.now()):
        Batch.objects.filter(pk=batch.pk).update(unanswered=True)


def awaited(batch: Batch) -> QuerySet[Submission]:
    """A batch's invoices that have no result yet."""
    return batch.submissions.filter(state=State.SENT, duplicate_of="")


def note(batch: Batch, answer: str) -> None:
    _move(batch, batch.state, answer)


def _move(batch: Batch, state: str, answer: str = "") -> bool:
    moved = Batch.objects.filter(pk=batch.pk, state=batch.state).update(state=state, answer=answer)
    if moved:
        batch.state, batch.answer = state, answer
    return bool(moved)
