from contextlib import suppress

from celery import shared_task
from django.utils import timezone

from billing.common import schedule
from billing.complaints.operations import CaseClosed
from billing.errands import operations
from billing.errands.move_in import retention
from billing.errands.queries import waiting_errands


@shared_task
def finish_waiting() -> None:
    """Carry out the accepted errands that had to wait, as a rebate does for its invoice."""
    if schedule.is_on():
        for errand in waiting_errands():
            with suppress(CaseClosed):
                operations.finish_waiting(errand, timezone.localdate())


@shared_task
def forget_applicants() -> None:
    retention.forget_old(timezone.localdate())
