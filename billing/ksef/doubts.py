"""Finding out whether KSeF holds an invoice that it gave no plain answer about.

Until that is known the invoice can't be withdrawn or replaced, or the sale could be there twice.
"""

from contextlib import suppress
from datetime import datetime, timedelta
from typing import Any

from django.db.models import QuerySet
from django.utils.translation import gettext as _

from billing.ksef import preparing, queries
from billing.ksef.errors import Declined, Paced
from billing.ksef.gateway import SUCCESS, Gateway, Result
from billing.ksef.models import Stray, Submission
from billing.ksef.replies import Kept

State = Submission.State
DAY = timedelta(days=1)
# KSeF lists an invoice some time after taking it, so an earlier "no such invoice" proves nothing.
LISTED_WITHIN = timedelta(minutes=30)
# A batch that staff gave up on, and that KSeF has not finished in this long, never will be.
HANGS_AT_MOST = timedelta(days=7)
# With more duplicates than this, a page of their neighbours is worth one of the hour's 20 calls.
FEW = 3


def accepted(number: str, session: str, at: datetime) -> dict[str, Any]:
    """The change that records a submission as being in KSeF."""
    return {
        "state": State.ACCEPTED,
        "number": number,
        "session": session,
        "accepted_at": at,
        "reason": "",
        "duplicate_of": "",
        "doubted_at": None,
    }


def settle(gateway: Gateway, now: datetime) -> None:
    """Resolve what can be resolved now. The rest waits for a later round."""
    with suppress(Declined, Paced):
        _look_in_sessions(gateway, now)
    for stray in Stray.objects.filter(number__in=queries.duplicates().values("duplicate_of")):
        _compare(stray.number, stray.digest, stray.accepted_at)
    with suppress(Declined, Paced):
        _look_up_duplicates(gateway)
        _look_up_rejected(gateway, now)


def _look_in_sessions(gateway: Gateway, now: datetime) -> None:
    """Compare hashes in the sessions that may have taken the originals. Needs no InvoiceRead.

    The session that KSeF names may be the duplicate's own, or another invoice's, so ours that
    ended with no answer are tried too.
    """
    named = list(queries.duplicates().values_list("session", flat=True).distinct())
    if not named:
        return
    lost = queries.unanswered_batches(now - HANGS_AT_MOST).values_list("reference", flat=True)
    for session in dict.fromkeys(filter(None, [*named, *lost])):
        waiting = set(queries.duplicates().values_list("duplicate_of", flat=True))
        if not waiting:
            return
        try:
            results = gateway.results(session)
        except Declined:
            continue
        for digest, result in results.items():
            if result.ksef_number in waiting and result.status.code == SUCCESS:
                at = datetime.fromisoformat(result.acquisition_date or now.isoformat())
                _compare(str(result.ksef_number), digest, at, session)
        if results and all(one.status.code >= SUCCESS for one in results.values()):
            # It has told all that it knows, and has no receipt for the rest.
            queries.duplicates().filter(session=session).update(session="")


def _look_up_duplicates(gateway: Gateway) -> None:
    for pk in _in_turn(queries.duplicates()):
        if not (one := queries.duplicates().filter(pk=pk).first()):
            continue
        found = gateway.find(one.invoice.issued, ksef_number=one.duplicate_of)
        if found and queries.duplicates().count() > FEW:
            _compare_all(found)
            start = found[0].taken_at
            found = gateway.list_taken(start, start + DAY, 0).invoices
        _compare_all(found)


def _compare_all(found: list[Kept]) -> None:
    for kept in found:
        _compare(kept.number, kept.digest, kept.accepted_at)


def _compare(number: str, digest: str, at: datetime, session: str = "") -> None:
    """Decide the duplicate of the invoice that KSeF holds under this number, with this hash."""
    duplicates = queries.duplicates().filter(duplicate_of=number)
    for one in duplicates.select_related("invoice"):
        change = _if_ours(one, number, digest, at, session or one.session) or {
            "state": State.REJECTED,
            "reason": _taken_by_another() % number,
            "session": "",
            "duplicate_of": "",
            "doubted_at": None,
        }
        duplicates.filter(pk=one.pk).update(**change)


def _taken_by_another() -> str:
    return _(
        "KSeF holds a different invoice with this number (%s), perhaps from another program. "
        "Look at it in the Ministry's application. If it is the same sale, keep this one outside "
        "KSeF. If not, this one needs a new number."
    )


def _if_ours(
    submission: Submission, number: str, digest: str, at: datetime, session: str
) -> dict[str, Any] | None:
    if digest == submission.digest:
        return accepted(number, session, at)
    if digest == submission.replaces_digest:
        return accepted(number, session, at) | preparing.back_to_replaced_file(submission)
    return None


def _look_up_rejected(gateway: Gateway, now: datetime) -> None:
    """Ask about rejected invoices that an earlier sending may have put in KSeF all the same."""
    due = queries.rejected_in_doubt().filter(doubted_at__lte=now - LISTED_WITHIN)
    if not due.exists() or not _read_unanswered_batches(gateway, now):
        return
    for pk in _in_turn(due):
        if not (one := due.filter(pk=pk).first()):
            continue
        change: dict[str, Any] = {"doubted_at": None}
        for kept in gateway.find(one.invoice.issued, invoice_number=one.invoice.number):
            change = _if_ours(one, kept.number, kept.digest, kept.accepted_at, "") or change
        due.filter(pk=pk).update(**change)


def _read_unanswered_batches(gateway: Gateway, now: datetime) -> bool:
    """Record what they took after all. Returns whether KSeF has finished every one.

    A batch may have ended a moment ago, so only its own results show what is not listed yet.
    """
    finished = True
    for batch in queries.unanswered_batches(now - HANGS_AT_MOST):
        with suppress(Declined):
            if gateway.status(batch.reference).status.code < SUCCESS:
                finished = False
                continue
            results = gateway.results(batch.reference)
            finished &= all(one.status.code >= SUCCESS for one in results.values())
            _accept_taken(results, batch.reference, now)
    return finished


def _accept_taken(results: dict[str, Result], session: str, now: datetime) -> None:
    doubted = queries.rejected_in_doubt()
    for one in doubted.select_related("invoice"):
        for digest in filter(None, (one.digest, one.replaces_digest)):
            result = results.get(digest)
            if result and result.ksef_number and result.status.code == SUCCESS:
                at = datetime.fromisoformat(result.acquisition_date or now.isoformat())
                change = _if_ours(one, str(result.ksef_number), digest, at, session) or {}
                doubted.filter(pk=one.pk).update(**change)


def _in_turn(submissions: QuerySet[Submission]) -> list[int]:
    # At random, so that those which KSeF can't find don't use up every hour's calls.
    return list(submissions.order_by("?").values_list("pk", flat=True))
