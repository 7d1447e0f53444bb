from celery import shared_task
from django.db import transaction
from django.utils import timezone

from billing.common import schedule
from billing.complaints import letters, notices
from billing.complaints.models import Decision
from billing.complaints.queries import letters_due


@shared_task
def send_letter(decision_id: int) -> None:
    letters.letter_of(Decision.objects.get(pk=decision_id))


def request_letter(decision: Decision) -> None:
    """Have the letter sent after commit. If that fails it is logged, and the letter stays due."""
    transaction.on_commit(lambda: send_letter.delay(decision.pk), robust=True)


@shared_task
def remind_owners() -> None:
    """Send the day's reminders, and try again any decision letter that is still due."""
    if not schedule.is_on():
        return
    notices.remind_owners(timezone.localdate())
    for decision in letters_due():
        request_letter(decision)
