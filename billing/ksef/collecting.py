"""Fetching a batch's results from KSeF. No invoice is sent again before KSeF has answered."""

from contextlib import suppress
from datetime import datetime
from typing import Any

from django.db import transaction
from django.utils.dateparse import parse_datetime
from django.utils.translation import gettext as _

from billing.ksef import batches, doubts
from billing.ksef.batches import MOST_ATTEMPTS
from billing.ksef.errors import Declined, Setback
from billing.ksef.gateway import SUCCESS, Gateway, Result, in_words
from billing.ksef.models import Batch, Submission

State = Submission.State

# KSeF's status codes.
SESSION_OPEN = 100
NO_VALID_INVOICE = 445
SESSION_FAILED = 405
DUPLICATE = 440
# Status codes of a session in which KSeF took nothing: unreadable, too large or cancelled.
TOOK_NOTHING = (SESSION_FAILED, 415, 420, 430, 435, 440)
# Status codes of an invoice that blame its session or KSeF, and not the invoice.
NOT_ITS_FAULT = (SESSION_FAILED, 435, 500, 550)
# Why a batch can never be closed: a part is of the wrong size, is missing, or came too late.
NEVER_UPLOADED = {21157, 21205, 21208}


def close(gateway: Gateway, batch: Batch) -> None:
    """Close a batch's session. If KSeF says that it never got the batch, its invoices go again."""
    try:
        gateway.close_session(batch.reference, interactive=batch.interactive)
    except Declined as declined:
        if declined.codes & NEVER_UPLOADED:
            batches.fail(batch, str(declined))
            raise Setback(str(declined)) from None
        raise


def collect(gateway: Gateway, batch: Batch, now: datetime, *, may_close: bool) -> bool:
    """Record the results that KSeF has for a batch. Returns whether it has finished the session.

    Raises `Setback`, after recording, if some invoices have to be sent again.
    """
    session = gateway.status(batch.reference)
    if session.status.code == SESSION_OPEN and may_close:
        # Closing twice is harmless, and a session that can't be closed lapses by itself.
        with suppress(Declined):
            close(gateway, batch)
            session = gateway.status(batch.reference)
    code, answer = session.status.code, in_words(session.status)
    batches.note(batch, answer)
    if code < SUCCESS:
        return False
    processed = code in (SUCCESS, NO_VALID_INVOICE)
    try:
        results = gateway.results(batch.reference)
    except Declined:
        if processed:
            raise
        results = {}
    final = {
        digest: result
        for digest, result in results.items()
        if result.status.code >= SUCCESS and (processed or result.status.code != SESSION_FAILED)
    }
    awaited = batches.awaited(batch)
    changes = {
        one.pk: _outcome(one, final[one.digest], batch.reference, now)
        for one in awaited.only("digest", "attempts")
        if one.digest in final
    }
    with transaction.atomic():
        for pk, change in changes.items():
            awaited.filter(pk=pk).update(**change)
        again = sum(change["state"] == State.WAITING for change in changes.values())
        if awaited.exists() and not _is_whole(results, session, batch, processed):
            note = _("%s KSeF has not given every invoice's result yet.") % answer
            batches.note(batch, note)
        else:
            if code not in TOOK_NOTHING:
                batches.doubt(batch)
            if processed and not awaited.exists():
                batches.end(batch, Batch.State.FINISHED, answer)
            else:
                again += batches.fail(batch, answer)
    if again:
        raise Setback(
            _("Invoices that KSeF left unprocessed will be sent again: %(count)s (%(answer)s).")
            % {"count": again, "answer": answer}
        )
    return True


def _is_whole(results: dict[str, Result], session: Any, batch: Batch, processed: bool) -> bool:
    """Whether a list of results is final, and agrees with the session's own counts."""
    codes = [result.status.code for result in results.values()]
    if any(code < SUCCESS for code in codes):
        return False
    if codes.count(SUCCESS) < (session.successful_invoice_count or 0):
        return False
    return not processed or len(codes) >= (session.invoice_count or batch.size)


def _outcome(submission: Submission, result: Result, session: str, now: datetime) -> dict[str, Any]:
    status = result.status
    if status.code == SUCCESS:
        if not result.ksef_number:
            raise Setback(_("KSeF accepted an invoice but has not given its number."))
        at = parse_datetime(result.acquisition_date or "") or now
        return doubts.accepted(str(result.ksef_number), session, at)
    if status.code == DUPLICATE:
        return _duplicate(result, session, now)
    again = status.code in NOT_ITS_FAULT and submission.attempts + 1 < MOST_ATTEMPTS
    return {
        "state": State.WAITING if again else State.REJECTED,
        "reason": in_words(status),
        "attempts": submission.attempts + 1,
    }


def _duplicate(result: Result, session: str, now: datetime) -> dict[str, Any]:
    """KSeF compares only invoice numbers, so the original may or may not be this very file."""
    original = result.status.extensions or {}
    number = original.get("originalKsefNumber")
    if not number:
        return {"state": State.REJECTED, "reason": in_words(result.status), "doubted_at": now}
    named = original.get("originalSessionReferenceNumber") or ""
    reason = _("KSeF already holds an invoice with this number (%s). It may be this very one.")
    return {
        "state": State.SENT,
        "reason": reason % number,
        "duplicate_of": number,
        "session": "" if named == session else named,
        "doubted_at": now,
    }
