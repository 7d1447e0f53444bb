"""The lock that lets one worker at a time call KSeF, and the backoff after a failure."""

import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, timedelta

from django.db.models import Q
from django.utils import timezone

from billing.common.refusal import Refusal
from billing.ksef.errors import LoginPending, Throttled
from billing.ksef.models import Contact

# A killed worker's turn lapses after this long.
TURN = timedelta(minutes=10)
BACKOFF_MINUTES = (1, 2, 4, 8, 14)


def current() -> Contact:
    return Contact.objects.first() or Contact(pk=1)


@contextmanager
def turn() -> Iterator[bool]:
    """Try to take the lock on calling KSeF, and yield whether it was free.

    It only saves wasted calls: `batches` is what keeps two workers from sending one invoice.
    """
    me, now = uuid.uuid4().hex, timezone.now()
    Contact.objects.bulk_create([Contact(pk=1)], ignore_conflicts=True)
    free = Contact.objects.filter(Q(worker_until=None) | Q(worker_until__lte=now))
    try:
        yield bool(free.update(worker=me, worker_until=now + TURN))
    finally:
        Contact.objects.filter(worker=me).update(worker="", worker_until=None)


def may_call(now: datetime, *, at_once: bool) -> bool:
    """Whether KSeF may be called now. `at_once` skips our backoff, but not a wait KSeF set."""
    contact = current()
    return not contact.retry_at or contact.retry_at <= now or (at_once and not contact.throttled)


def record_success(now: datetime) -> None:
    Contact.objects.update_or_create(
        pk=1,
        defaults={
            "succeeded_at": now,
            "failures": 0,
            "error": "",
            "retry_at": None,
            "throttled": False,
        },
    )


def record_failure(failure: Refusal, now: datetime) -> None:
    # A login that KSeF is still checking has not failed, so the wait doesn't grow.
    pending = isinstance(failure, LoginPending)
    failures = 0 if pending else current().failures
    wait = timedelta(minutes=BACKOFF_MINUTES[min(failures, len(BACKOFF_MINUTES) - 1)])
    Contact.objects.update_or_create(
        pk=1,
        defaults={
            "failures": 0 if pending else failures + 1,
            "error": str(failure),
            "retry_at": failure.until if isinstance(failure, Throttled) else now + wait,
            "throttled": isinstance(failure, Throttled),
        },
    )
