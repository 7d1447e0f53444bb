"""Handing invoices to KSeF."""

from datetime import datetime

from django.db import transaction
from django.utils.translation import gettext as _

from billing.common.refusal import Refusal
from billing.ksef import batches, collecting, fa3, queries, strays
from billing.ksef.errors import Declined, Setback
from billing.ksef.gateway import Gateway
from billing.ksef.models import Batch, Submission

# KSeF takes 10,000 and fails the whole batch at one more. Half that keeps a task short.
BATCH_SIZE = 5000
# KSeF declines a technical correction because it has accepted the invoice, or an earlier one.
ALREADY_THERE = {21166, 21167}
MAINTENANCE = 21184


def drop_unfinished() -> None:
    """Release batches whose worker stopped before handing them over. KSeF lets them lapse."""
    for batch in Batch.objects.filter(state=Batch.State.UPLOADING):
        batches.end(batch, Batch.State.FAILED, _("Sending was interrupted before KSeF had it."))


def next_group() -> list[Submission]:
    """The submissions for the next session: the oldest waiting one, and any that can join it."""
    waiting = queries.to_send().order_by("pk")
    # Technical corrections go one by one and last, so that they hold up no batch.
    first = waiting.filter(replaces_digest="").first()
    if first is None:
        return list(waiting[:1])
    return list(waiting.filter(offline=first.offline, replaces_digest="")[:BATCH_SIZE])


def send(gateway: Gateway, group: list[Submission], now: datetime) -> None:
    contents = {one: xml for one in strays.hold_back(group) if (xml := _content(one))}
    if not contents:
        return
    first = next(iter(contents))
    if first.replaces_digest:
        _send_technical_correction(gateway, first, contents[first], now)
        return
    named = {f"{one.pk}.xml": xml for one, xml in contents.items()}
    session = gateway.open_batch(named, offline=first.offline)
    if not (batch := batches.begin(session.reference, list(contents), now)):
        return
    try:
        session.deliver()
    except Setback as setback:
        batches.end(batch, Batch.State.FAILED, str(setback))
        raise
    # Saved first: if the answer to closing is lost, KSeF is asked and nothing is sent again.
    if batches.hand_over(batch):
        collecting.close(gateway, batch)


def _send_technical_correction(
    gateway: Gateway, submission: Submission, xml: bytes, now: datetime
) -> None:
    session = gateway.open_technical_correction(xml, submission.replaces_digest)
    batch = batches.begin(session.reference, [submission], now)
    if not (batch and batches.hand_over(batch)):
        return
    try:
        session.deliver()
    except Declined as declined:
        if declined.codes & ALREADY_THERE:
            with transaction.atomic():
                batches.doubt(batch)
                _reject(submission, Submission.State.SENT, declined)
        else:
            if MAINTENANCE in declined.codes:
                batches.end(batch, Batch.State.FAILED, str(declined))
            else:
                batches.fail(batch, str(declined))
            # The next round opens a new session, and this empty one lapses by itself.
            raise
    gateway.close_session(batch.reference, interactive=True)


def _content(submission: Submission) -> bytes | None:
    try:
        return fa3.stored_xml(submission)
    except Refusal as refusal:
        _reject(submission, Submission.State.WAITING, refusal)
        return None


def _reject(submission: Submission, state: Submission.State, refusal: Refusal) -> None:
    Submission.objects.filter(pk=submission.pk, state=state).update(
        state=Submission.State.REJECTED, reason=str(refusal)
    )
