"""Reminders, interest notes and letters. A task out of time requeues itself `after` its last id."""

import logging
import time
from collections.abc import Callable, Iterable
from datetime import date

from celery import shared_task
from django.db import transaction
from django.utils import timezone

from billing.common import schedule
from billing.common.background import SECONDS_A_TASK
from billing.contracts.models import Customer
from billing.ledger.queries import chunks, debtors
from billing.payments import letters, notes, reminders
from billing.payments.models import Letter

logger = logging.getLogger(__name__)


def _stopped_at(ids: Iterable[int], after: int, work: Callable[[list[int]], object]) -> int | None:
    """Work through rising ids in chunks. Returns the last one done if time ran out."""
    deadline = time.monotonic() + SECONDS_A_TASK
    for chunk in chunks(pk for pk in ids if pk > after):
        work(chunk)
        if time.monotonic() > deadline:
            return chunk[-1]
    return None


def _remind(customer_ids: list[int], today: date) -> None:
    notes.write_back(customer_ids, today)
    reminders.send_friendly_notes(customer_ids, today)
    reminders.issue_reminders(customer_ids, today)


@shared_task
def send_reminders(after: int = 0, asked: bool = False) -> None:
    if not (asked or schedule.is_on()):
        return
    today = timezone.localdate()
    if last := _stopped_at(debtors(today), after, lambda chunk: _remind(chunk, today)):
        send_reminders.delay(last, asked)
    else:
        send_letters.delay()


@shared_task
def issue_interest_notes(after: int = 0) -> None:
    today, everyone = timezone.localdate(), Customer.objects.order_by("pk")
    ids = everyone.values_list("pk", flat=True)
    if last := _stopped_at(ids, after, lambda chunk: notes.issue_notes(chunk, today)):
        issue_interest_notes.delay(last)
    else:
        send_letters.delay()


@shared_task
def send_letters(after: int = 0) -> None:
    deadline = time.monotonic() + SECONDS_A_TASK
    while letter := letters.unsent().filter(pk__gt=after).first():
        after = letter.pk
        try:
            letters.send(letter)
        except Exception as error:
            # It stays unsent for tomorrow's round. The error's text could hold personal data.
            logger.error("Letter %s could not be sent: %s", letter.number, type(error).__name__)
        if time.monotonic() > deadline:
            send_letters.delay(after)
            return


def send_after_commit(letter: Letter) -> None:
    transaction.on_commit(lambda: send_letters.delay(letter.pk - 1), robust=True)
