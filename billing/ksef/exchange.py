"""One round of work with KSeF. It may be stopped anywhere and run again."""

import logging
import time
from contextlib import closing
from dataclasses import dataclass

from django.conf import settings
from django.utils import timezone, translation
from django.utils.translation import gettext as _

from billing.common.refusal import Refusal
from billing.contracts.parties import current_utility
from billing.invoicing.issuing import request_documents
from billing.ksef import batches, collecting, config, contact, preparing, queries, receipts, sending
from billing.ksef.errors import Declined, Setback, Throttled
from billing.ksef.gateway import Gateway
from billing.ksef.models import Batch, Submission
from billing.ksef.signals import round_ended

logger = logging.getLogger(__name__)

# How long a round waits for the results of what it sent, and how often it asks.
PATIENCE_SECONDS = 20
POLL_SECONDS = 2
# Redis redelivers a task that takes long, so a round starts nothing new after this.
WORK_SECONDS = 60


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
    """Log in and send nothing. Raises `Refusal` with the cause."""
    config.require_configured()
    if not contact.may_call(timezone.now(), at_once=True):
        raise Refusal(_("KSeF has asked for a pause. Try again later."))
    try:
        _log_in().close()
    except Refusal as failure:
        contact.record_failure(failure, timezone.now())
        raise
    contact.record_success(timezone.now())


def _log_in() -> Gateway:
    nip = current_utility().nip
    if not nip:
        raise Refusal(_("Enter the utility's details first, with the set_utility command."))
    return Gateway(config.environment(), nip)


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
            with closing(_log_in()) as gateway:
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
        while True:
            # Results release corrections that waited for their originals.
            self._prepare()
            self._send_all(gateway)
            fresh = list(queries.handed_over().exclude(pk__in=self.earlier))
            finished = [self._collect(gateway, batch, may_close=False) for batch in fresh]
            if self.outcome.failure or self.outcome.more or not fresh:
                break
            if not any(finished):
                if time.monotonic() >= min(self.wait_until, self.stop_at):
                    break
                time.sleep(POLL_SECONDS)
        receipts.fetch(gateway, timezone.localdate())

    def _prepare(self) -> None:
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
        """Returns whether the batch has ended. Trouble with one batch doesn't stop the others."""
        try:
            collecting.collect(gateway, batch, timezone.now(), may_close=may_close)
        except Throttled:
            raise
        except Setback as setback:
            if batch.state == Batch.State.HANDED_OVER:
                batches.note(batch, str(setback))
            # A session that KSeF declines to report on is for staff, and no reason to back off.
            if not isinstance(setback, Declined):
                self.outcome.failure = setback
        finished = batch.state != Batch.State.HANDED_OVER
        self.outcome.marks_changed |= finished
        return finished

    def _has_time(self) -> bool:
        self.outcome.more = time.monotonic() > self.stop_at
        return not self.outcome.more
