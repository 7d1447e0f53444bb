"""Payments are reversed on their own days, so every balance is as if they had never come."""

from copy import copy
from datetime import date

from django.db.models import QuerySet
from django.utils.translation import gettext as _

from billing.common.actor import current_user
from billing.imports.traces import Trace
from billing.imports.undoing import Undo
from billing.ledger.models import Entry
from billing.ledger.operations import post, reversal_of
from billing.payments.booking import set_state, standing_bookings
from billing.payments.models import Booking, Payment
from billing.payments.preferences import lock_payments

ON_THE_ACCOUNT = "Wycofanie błędnie wczytanej wpłaty"


def take_back(trace: Trace, reason: str, today: date) -> None:
    lock_payments()
    own = set(trace.added_ids(Payment))
    for batch in trace.added(Payment):
        for reversal in batch.exclude(reverses=None).select_related("reverses"):
            if reversal.reverses and reversal.reverses_id not in own:
                _reinstate(reversal.reverses)
        # A bank's reversal from another import waits for the right payment.
        for reversal in Payment.objects.filter(reverses__in=batch):
            if reversal.pk not in own:
                reversal.reverses = None
                set_state(reversal, Payment.State.QUEUED)
        _withdraw(batch, reason)
    if any(other.past.kind == trace.past.kind for other in trace.later()):
        trace.notes.append(
            _("If a later statement also had some of these payments, import it again.")
        )


def _withdraw(payments: QuerySet[Payment], reason: str) -> None:
    bookings = standing_bookings().filter(payment__in=payments).select_related("entry")
    post([reversal_of(one.entry, one.entry.day, ON_THE_ACCOUNT) for one in bookings])
    # With no likeness, a payment no longer stands for the same one in another file.
    payments.update(state=Payment.State.REVERSED, remark=reason[:300], likeness="", reverses=None)
    Payment.history.bulk_history_create(payments, update=True, default_user=current_user())


def _reinstate(payment: Payment) -> None:
    """Give a payment back the bookings that the bank's reversal took, from that reversal's day."""
    states = payment.history.exclude(state=Payment.State.REVERSED).order_by("-history_id")
    bookings = list(payment.bookings.select_related("entry").order_by("-pk"))
    was = states.first()
    if not bookings or (was and was.state == Payment.State.SET_ASIDE):
        set_state(payment, was.state if was else Payment.State.QUEUED, was.remark if was else "")
        return
    missing = payment.amount
    for booking in bookings:
        if missing <= 0:
            break
        missing -= booking.amount
        taken = booking.entry.cancellations.get(kind=Entry.Kind.REVERSAL)
        entry = copy(booking.entry)
        entry.pk, entry.day, entry.created_by = None, taken.day, None
        entry._state.adding = True
        post([entry])
        Booking.objects.create(payment=payment, entry=entry, how=booking.how)
    set_state(payment, Payment.State.BOOKED)


UNDO = Undo((Payment,), take_back)
