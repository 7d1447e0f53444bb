"""Changing a batch's state. Each change checks the old state, so only one process makes it."""

from collections.abc import Sequence
from datetime import datetime

from django.db import transaction

from billing.ksef import config
from billing.ksef.models import Batch, Submission

State = Submission.State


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
    return batch.submissions.filter(state=State.SENT).update(state=State.WAITING)


def note(batch: Batch, answer: str) -> None:
    _move(batch, batch.state, answer)


def _move(batch: Batch, state: str, answer: str = "") -> bool:
    moved = Batch.objects.filter(pk=batch.pk, state=batch.state).update(state=state, answer=answer)
    if moved:
        batch.state, batch.answer = state, answer
    return bool(moved)
