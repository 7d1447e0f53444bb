"""Putting payments on accounts and taking them off again, always by new entries."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from uuid import UUID

from django.db import transaction
from django.db.models import QuerySet
from django.utils.translation import gettext as _

from billing.common import formats
from billing.common.bulk import id_list
from billing.common.refusal import Refusal
from billing.contracts.models import Customer
from billing.invoicing.numbering import take_numbers
from billing.ledger.models import Entry
from billing.ledger.operations import post, reversal_of
from billing.ledger.queries import chunks
from billing.payments.documents import Named, documents_in
from billing.payments.matching import Match, Matcher
from billing.payments.models import Booking, Payment
from billing.payments.notes import write_back
from billing.payments.payers import Names
from billing.payments.preferences import lock_payments
from billing.rating.rounding import round_money

CASH_RECEIPTS = "KP"


@dataclass(frozen=True)
class Share:
    """A customer's part of a payment. `invoice` is the number of the invoice it pays, if any."""

    customer: Customer
    amount: Decimal
    invoice: str = ""


def standing_bookings() -> QuerySet[Booking]:
    return Booking.objects.filter(entry__cancellations=None)


def book(shares: Sequence[tuple[Payment, Match, Decimal]], today: date) -> None:
    """Post saved payments' shares. Each counts from the day that the money came."""
    entries = [
        Entry(
            customer_id=match.customer_id,
            kind=Entry.Kind.PAYMENT,
            day=payment.day,
            amount=-amount,
            reference=_reference(payment, match),
            named=[named.entry_id for named in match.named],
        )
        for payment, match, amount in shares
    ]
    post(entries)
    Booking.objects.bulk_create(
        Booking(payment=payment, entry=entry, how=match.how)
        for (payment, match, _amount), entry in zip(shares, entries, strict=True)
    )
    write_back({entry.customer_id for entry in entries}, today)


def _reference(payment: Payment, match: Match) -> str:
    # Never the title: a payment booked by mistake would show one customer another's words.
    receipt = [payment.reference] if payment.source == Payment.Source.CASH else []
    return ", ".join([*receipt, *(named.number for named in match.named)][:10])[:200]


def match_and_book(payments: Sequence[Payment], today: date, names: Names | None = None) -> int:
    """Book each of these queued payments whose customer is certain. Returns how many."""
    incoming = [one for one in payments if one.amount > 0 and not one.needs_person]
    matcher = Matcher(incoming, today, names)
    matched = [(one, match, one.amount) for one in incoming if (match := matcher.match(one))]
    # A new payment would put a name back on an anonymised account, so it waits for a person.
    owners = Customer.objects.filter(pk__in=id_list(match.customer_id for _p, match, _a in matched))
    gone = set(owners.exclude(anonymised_on=None).values_list("pk", flat=True))
    matched = [
        (one, match, amount) for one, match, amount in matched if match.customer_id not in gone
    ]
    book(matched, today)
    for payment, _match, _amount in matched:
        payment.state = Payment.State.BOOKED
    Payment.objects.filter(pk__in=[one.pk for one, _m, _a in matched]).update(state="booked")
    return len(matched)


@transaction.atomic
def match_queue(today: date) -> int:
    """Try the queue again, as after adding the customers that it was waiting for."""
    lock_payments()
    queued = Payment.objects.filter(state=Payment.State.QUEUED).order_by("day", "pk")
    names = Names()
    return sum(
        match_and_book(list(queued.filter(pk__in=chunk)), today, names)
        for chunk in chunks(queued.values_list("pk", flat=True))
    )


@transaction.atomic
def record_cash(share: Share, day: date, today: date, token: UUID) -> Payment:
    """Book a cash payment. A form sent twice has the same `token`, and books once."""
    if day > today:
        raise Refusal(_("A payment can't be dated in the future."), "date")
    lock_payments()
    earlier = Payment.objects.filter(
        likeness=token.hex, day=day, amount=share.amount, addressee=str(share.customer.serial)
    )
    if repeated := earlier.first():
        return repeated
    match = _staff_match(share, ())
    payment = Payment.objects.create(
        source=Payment.Source.CASH,
        day=day,
        amount=share.amount,
        title=", ".join(named.number for named in match.named),
        payer=share.customer.name,
        reference=take_numbers(CASH_RECEIPTS, day.year, 1)[0],
        addressee=str(share.customer.serial),
        likeness=token.hex,
        state=Payment.State.BOOKED,
    )
    book([(payment, match, share.amount)], today)
    return payment


@transaction.atomic
def assign(payment: Payment, shares: Sequence[Share], today: date, remark: str = "") -> None:
    """Book a payment to one or more customers, in place of however it is booked now."""
    payment = locked(payment)
    if payment.amount < 0 or payment.state == Payment.State.REVERSED:
        raise Refusal(_("This money has been taken back, so it can't be booked."))
    matcher = Matcher([payment], today)
    matches = [_staff_match(share, matcher.named(payment, share.customer.pk)) for share in shares]
    total = sum((share.amount for share in shares), Decimal(0))
    if total != payment.amount:
        raise Refusal(
            _("The shares add up to %(total)s, but the payment is %(amount)s.")
            % {"total": formats.money(total), "amount": formats.money(payment.amount)}
        )
    wanted = [(payment, match, share.amount) for match, share in zip(matches, shares, strict=True)]
    current = [booking.entry for booking in _current_bookings(payment)]
    if sorted((e.customer_id, -e.amount, e.named) for e in current) == sorted(
        (m.customer_id, amount, [named.entry_id for named in m.named]) for _p, m, amount in wanted
    ):
        return
    unbook(payment, payment.day, "Przeksięgowanie wpłaty")
    book(wanted, today)
    set_state(payment, Payment.State.BOOKED, remark)


@transaction.atomic
def set_aside(payment: Payment, remark: str) -> None:
    """Note that a payment is no customer's, such as a grant or the bank's interest."""
    payment = locked(payment)
    if payment.state == Payment.State.REVERSED or payment.reverses_id:
        raise Refusal(_("This payment has already been reversed."))
    if not remark.strip():
        raise Refusal(_("Give the reason."), "remark")
    unbook(payment, payment.day, "Przeksięgowanie wpłaty")
    cash = payment.source == Payment.Source.CASH
    set_state(payment, Payment.State.REVERSED if cash else Payment.State.SET_ASIDE, remark)


def locked(payment: Payment) -> Payment:
    """Lock all booking until commit, and return the payment read afresh."""
    lock_payments()
    return Payment.objects.get(pk=payment.pk)


def unbook(payment: Payment, day: date, reference: str) -> None:
    post([reversal_of(booking.entry, day, reference) for booking in _current_bookings(payment)])


def set_state(payment: Payment, state: Payment.State, remark: str = "") -> None:
    payment.state, payment.remark = state, " ".join(remark.split())[:300]
    payment.save()


def _current_bookings(payment: Payment) -> QuerySet[Booking]:
    return standing_bookings().filter(payment=payment).select_related("entry")


def _staff_match(share: Share, in_title: tuple[Named, ...]) -> Match:
    share.customer.refuse_if_anonymised("customer")
    if share.amount <= 0 or share.amount != round_money(share.amount):
        raise Refusal(_("An amount must be above zero, in whole grosze."), "amount")
    if not share.invoice:
        return Match(share.customer.pk, Booking.How.STAFF, in_title)
    named = documents_in([share.invoice])[share.invoice]
    found = [one for one in named if one.customer_id == share.customer.pk]
    if not found or any(one.exact and one not in found for one in named):
        raise Refusal(
            _("Customer %(customer)s has no invoice %(number)s.")
            % {"customer": share.customer.number, "number": share.invoice},
            "invoice",
        )
    return Match(share.customer.pk, Booking.How.STAFF, tuple(found))
