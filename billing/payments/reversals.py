"""Payments that the bank took back."""

from collections.abc import Callable
from datetime import date, timedelta

from django.db import transaction
from django.db.models import QuerySet
from django.utils.translation import gettext as _

from billing.common.refusal import Refusal
from billing.payments.booking import locked, set_state, standing_bookings, unbook
from billing.payments.matching import Matcher
from billing.payments.models import Payment
from billing.payments.statements.records import squash

LOOK_BACK = timedelta(days=400)


def candidates(reversal: Payment) -> QuerySet[Payment]:
    """The payments that a bank's reversal could undo, the latest first."""
    days = (reversal.day - LOOK_BACK, reversal.day)
    alike = Payment.objects.filter(amount=-reversal.amount, day__range=days)
    undoable = alike.exclude(state=Payment.State.REVERSED).exclude(source=Payment.Source.CASH)
    return undoable.order_by("-day", "-pk")


@transaction.atomic
def apply_reversal(reversal: Payment, original: Payment) -> None:
    """Take `original` off its customers' accounts, from the day of the bank's reversal on."""
    reversal = locked(reversal)
    if reversal.amount > 0 or reversal.reverses_id:
        raise Refusal(_("This payment has already been reversed."))
    found = candidates(reversal).filter(pk=original.pk).first()
    if not found:
        raise Refusal(_("That is not a payment which this reversal could undo."))
    unbook(found, reversal.day, "Wpłata wycofana przez bank")
    set_state(found, Payment.State.REVERSED)
    reversal.reverses = found
    set_state(reversal, Payment.State.BOOKED)


def apply_queued_reversals(today: date) -> int:
    """Apply queued reversals whose payment is certain, even one just imported. Returns how many."""
    waiting = Payment.objects.filter(state=Payment.State.QUEUED, amount__lt=0, needs_person=False)
    applied = 0
    for reversal in waiting.order_by("day", "pk"):
        if original := _original(reversal, today):
            apply_reversal(reversal, original)
            applied += 1
    return applied


def _original(reversal: Payment, today: date) -> Payment | None:
    possible = list(candidates(reversal))
    owners: dict[int, set[int]] = {payment.pk: set() for payment in possible}
    bookings = standing_bookings().filter(payment__in=candidates(reversal).values("pk"))
    for payment_id, customer_id in bookings.values_list("payment", "entry__customer"):
        owners[payment_id].add(customer_id)
    match = Matcher([reversal], today).match(reversal)
    title = squash(reversal.title)
    # A reference or a title proves nothing against the account that the money went into.
    possible = [p for p in possible if not _differ(p.addressee, reversal.addressee)]
    signs: list[Callable[[Payment], object]] = [
        lambda p: reversal.reference and p.reference == reversal.reference,
        lambda p: reversal.addressee and p.addressee == reversal.addressee,
        lambda p: match and match.customer_id in owners[p.pk],
        lambda p: reversal.payer_account and p.payer_account == reversal.payer_account,
        lambda p: title and squash(p.title) == title and _same_payer(p, reversal),
    ]
    narrowed = False
    for sign in signs:
        if agreeing := list(filter(sign, possible)):
            possible, narrowed = agreeing, True
    one_owner = len({frozenset(owners[payment.pk]) for payment in possible}) == 1
    return possible[0] if narrowed and one_owner else None


def _differ(first: str, second: str) -> bool:
    return bool(first and second) and first != second


def _same_payer(first: Payment, second: Payment) -> bool:
    return bool(first.payer) and squash(first.payer) == squash(second.payer)
