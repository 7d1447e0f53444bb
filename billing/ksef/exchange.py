"""One round of work with KSeF. It may be stopped anywhere and run again."""

import logging
import time
from contextlib import suppress
from dataclasses import dataclass
from datetime import timedelta

from django.conf import settings
from django.utils import timezone, translation
from django.utils.translation import gettext as _

from billing.common.refusal import Refusal
from billing.invoicing.issuing import request_documents
from billing.ksef import (
    batches,
    collecting,
    config,
    contact,
    doubts,
    operations,
    preparing,
    queries,
    receipts,
    sending,
    strays,
)
from billing.ksef.errors import Declined, Forbidden, Paced, Setback, Throttled
from billing.ksef.gateway import Gateway
from billing.ksef.logins import logged_in
from billing.ksef.models import Batch, Contact, Submission
from billing.ksef.signals import round_ended

logger = logging.getLogger(__name__)

# How long a round waits for the results of what it sent, and how often it asks.
PATIENCE_SECONDS = 20
POLL_SECONDS = 2
# Redis redelivers a task that takes long, so a round starts nothing new after this.
WORK_SECONDS = 60
# A person is waiting for the check, and can repeat it to go on with the same login.
CHECK_SECONDS = 15


@dataclass
class Outcome:
    # Another worker held the lock, so nothing was done.
    busy: bool = False
    # Time ran out with work left, so another round should follow at once.
    more: bool = False
    marks_changed: bool = False
    failure: Refusal | None = None


def exchange(*, at_once: bool = False, patience: float = PATIENCE_SECONDS) -> Outcome:
    """Prepare, send and collect what is due. `at_once` doesn't wait out an earlier failure."""
    config.require_configured()
    outcome = Outcome()
    # What is stored for staff is in the office's language, whoever started the round.
    with contact.turn() as ours, translation.override(settings.LANGUAGE_CODE):
        if not ours:
            return Outcome(busy=True)
        _Round(outcome, patience).run(at_once=at_once)
        round_ended.send(Submission)
    if outcome.marks_changed:
        request_documents()
    return outcome


def check_connection() -> None:
    """Log in and try the permissions, sending no invoice. Raises `Refusal` with the cause."""
    config.require_configured()
    if not contact.may_call(timezone.now(), at_once=True):
        raise Refusal(_("KSeF has asked for a pause. Try again later."))
    try:
        with logged_in(CHECK_SECONDS) as gateway:
            _check_permissions(gateway)
    except Refusal as failure:
        contact.record_failure(failure, timezone.now())
        Contact.objects.update(checked="")
        raise
    contact.record_success(timezone.now())
    Contact.objects.update(checked=config.fingerprint())


def _check_permissions(gateway: Gateway) -> None:
    try:
        gateway.check_may_write()
    except Forbidden as forbidden:
        advice = _(
            "The login works, but may not issue invoices. Grant it that permission (InvoiceWrite) "
            "in the Ministry's taxpayer application."
        )
        raise Refusal(f"{advice} {forbidden}") from None
    # Sending works without InvoiceRead, so its lack is only noted, for `health.concerns`.
    with suppress(Setback):
        now = timezone.now()
        gateway.list_taken(now - timedelta(minutes=1), now, 0)


class _Round:
    def __init__(self, outcome: Outcome, patience: float) -> None:
        self.outcome, self.patience = outcome, patience
        self.stop_at = time.monotonic() + WORK_SECONDS
        self.wait_until = 0.0
        # Batches from before this round may still need closing, and are not waited for.
        self.earlier: set[int] = set()

    def run(self, *, at_once: bool) -> None:
        sending.drop_unfinished()
        self._prepare()
        if queries.has_calls_to_make() and contact.may_call(timezone.now(), at_once=at_once):
            self._call()
        # After the call, so that what KSeF has just accepted stays an online invoice.
        for state in queries.UNDER_WAY:
            self._go_offline(state)

    def _call(self) -> None:
        try:
            with logged_in() as gateway:
                self._talk(gateway)
        except Refusal as failure:
            self.outcome.failure = failure
        if self.outcome.failure:
            # Log only the class: KSeF's message may quote an invoice.
            logger.warning("The exchange with KSeF failed: %s", type(self.outcome.failure).__name__)
            contact.record_failure(self.outcome.failure, timezone.now())
        else:
            contact.record_success(timezone.now())

    def _talk(self, gateway: Gateway) -> None:
        for batch in queries.handed_over():
            self.earlier.add(batch.pk)
            self._collect(gateway, batch, may_close=True)
        self._settle(gateway)
        if not self._survey(gateway):
            return
        while True:
            # Results release corrections that waited for their originals.
            self._prepare()
            self._send_all(gateway)
            fresh = list(queries.handed_over().exclude(pk__in=self.earlier))
            finished = [self._collect(gateway, batch, may_close=False) for batch in fresh]
            if any(finished):
                self._settle(gateway)
            if self.outcome.failure or self.outcome.more or not fresh:
                break
            if not any(finished):
                if time.monotonic() >= min(self.wait_until, self.stop_at):
                    break
                time.sleep(POLL_SECONDS)
        receipts.fetch(gateway, timezone.localdate())

    def _settle(self, gateway: Gateway) -> None:
        if before := queries.in_doubt().count():
            try:
                doubts.settle(gateway, timezone.now())
            except Throttled:
                raise
            except Setback as setback:
                self.outcome.failure = setback
            finally:
                self.outcome.marks_changed |= queries.in_doubt().count() != before

    def _survey(self, gateway: Gateway) -> bool:
        """Returns whether sending may go on, as no restored backup hides what KSeF has."""
        with suppress(Paced):
            strays.survey(gateway)
        return not strays.unsurveyed().exists()

    def _prepare(self) -> None:
        if not queries.in_this_environment().filter(state=Submission.State.WAITING).exists():
            return
        # Before writing, so that a correction to zero doesn't follow an invoice that isn't there.
        self.outcome.marks_changed |= operations.withdraw_cancelled_since()
        while queries.to_write().exists() and self._has_time():
            preparing.write_xml()
        self._go_offline(Submission.State.WAITING)

    def _go_offline(self, state: Submission.State) -> None:
        if preparing.go_offline(state, timezone.now()):
            self.outcome.marks_changed = True

    def _send_all(self, gateway: Gateway) -> None:
        while (group := sending.next_group()) and self._has_time():
            sending.send(gateway, group, timezone.now())
            self.wait_until = time.monotonic() + self.patience

    def _collect(self, gateway: Gateway, batch: Batch, *, may_close: bool) -> bool:
        """Returns whether it is done for this round. Trouble with one doesn't stop the others."""
        awaited = batches.awaited(batch).count()
        try:
            done = collecting.collect(gateway, batch, timezone.now(), may_close=may_close)
        except Throttled:
            raise
        except Paced:
            done = True
        except Setback as setback:
            done = batch.state != Batch.State.HANDED_OVER
            if not done:
                batches.note(batch, str(setback))
            # A session that KSeF declines to report on is for staff, and no reason to back off.
            if not isinstance(setback, Declined):
                self.outcome.failure = setback
        if done:
            # Lists of results are scarce, so one that is not whole waits for the next round.
            self.earlier.add(batch.pk)
        self.outcome.marks_changed |= batches.awaited(batch).count() != awaited
        return done

    def _has_time(self) -> bool:
        self.outcome.more = time.monotonic() > self.stop_at
        return not self.outcome.more
