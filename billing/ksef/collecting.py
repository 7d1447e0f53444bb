"""Fetching a batch's results from KSeF. No invoice is sent again before KSeF has answered."""

from collections.abc import Callable
from contextlib import suppress
from datetime import datetime
from functools import cache
from typing import Any

from django.db import transaction
from django.utils.dateparse import parse_datetime
from django.utils.translation import gettext as _

from billing.ksef import batches
from billing.ksef.errors import Declined, Setback
from billing.ksef.gateway import Gateway, Result, in_words
from billing.ksef.models import Batch, Submission

State = Submission.State

# KSeF's status codes. Below `SUCCESS`, a session or an invoice is still under way.
SESSION_OPEN = 100
SUCCESS = 200
NO_VALID_INVOICE = 445
SESSION_FAILED = 405
DUPLICATE = 440
# Status codes of an invoice that blame its session or KSeF, and not the invoice.
NOT_ITS_FAULT = (SESSION_FAILED, 435, 500, 550)
MOST_ATTEMPTS = 5


def collect(gateway: Gateway, batch: Batch, now: datetime, *, may_close: bool) -> None:
    """Record a batch's results if KSeF has finished with it.

    Raises `Setback`, after recording, if some invoices have to be sent again.
    """
    status = gateway.status(batch.reference).status
    if status.code == SESSION_OPEN and may_close:
        # Closing twice is harmless, and a session that can't be closed lapses by itself.
        with suppress(Declined):
            gateway.close_session(batch.reference, interactive=batch.interactive)
            status = gateway.status(batch.reference).status
    answer = in_words(status)
    batches.note(batch, answer)
    if status.code < SUCCESS:
        return
    processed = status.code in (SUCCESS, NO_VALID_INVOICE)
    try:
        results = gateway.results(batch.reference)
    except Declined:
        if processed:
            raise
        results = {}
    if any(result.status.code < SUCCESS for result in results.values()):
        return

    results_of = cache(gateway.results)
    sent = batch.submissions.filter(state=State.SENT)
    changes = {
        one.pk: _outcome(one, results[one.digest], batch.reference, results_of, now)
        for one in sent.only("digest", "attempts")
        if one.digest in results
        and (processed or results[one.digest].status.code != SESSION_FAILED)
    }
    with transaction.atomic():
        for pk, change in changes.items():
            sent.filter(pk=pk).update(**change)
        again = batches.end(
            batch, Batch.State.FINISHED if processed else Batch.State.FAILED, answer
        )
    if again:
        raise Setback(
            _("Invoices that KSeF left unprocessed will be sent again: %(count)s (%(answer)s).")
            % {"count": again, "answer": answer}
        )


def _outcome(
    submission: Submission,
    result: Result,
    session: str,
    results_of: Callable[[str], dict[str, Result]],
    now: datetime,
) -> dict[str, Any]:
    status = result.status
    if status.code == SUCCESS:
        return _accepted(result, session, now)
    if status.code == DUPLICATE:
        return _duplicate(submission, status.extensions or {}, results_of, now)
    change = {"reason": in_words(status), "attempts": submission.attempts + 1}
    if status.code in NOT_ITS_FAULT and submission.attempts + 1 < MOST_ATTEMPTS:
        return change
    return change | {"state": State.REJECTED}


def _accepted(result: Result, session: str, now: datetime) -> dict[str, Any]:
    if not result.ksef_number:
        raise Setback(_("KSeF accepted an invoice but has not given its number."))
    return {
        "state": State.ACCEPTED,
        "number": result.ksef_number,
        "session": session,
        "accepted_at": parse_datetime(result.acquisition_date or "") or now,
        "reason": "",
    }


def _duplicate(
    submission: Submission,
    original: dict[str, str | None],
    results_of: Callable[[str], dict[str, Result]],
    now: datetime,
) -> dict[str, Any]:
    """Accept a duplicate only if KSeF holds this very file: KSeF itself compares only numbers."""
    number = original.get("originalKsefNumber")
    if session := original.get("originalSessionReferenceNumber"):
        with suppress(Declined):
            same = results_of(session).get(submission.digest)
            if same and same.ksef_number == number:
                return _accepted(same, session, now)
    reason = _(
        "KSeF already holds an invoice with this number (%s), and could not confirm that it is "
        "this one. Another program may have used the number."
    )
    return {"state": State.REJECTED, "reason": reason % (number or "?")}
