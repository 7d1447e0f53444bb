"""Sending overpayments back."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal

from django.db import transaction
from django.db.models import Exists, OuterRef, QuerySet
from django.utils.translation import gettext as _

from billing.common import formats
from billing.common.actor import current_user
from billing.common.polish import in_polish
from billing.common.refusal import Refusal
from billing.contracts.models import Customer
from billing.contracts.parties import clean_account, current_utility
from billing.delivery import safeguards
from billing.delivery.notices import notify
from billing.ledger.models import Entry
from billing.ledger.operations import lock_accounts, post, reversal_of
from billing.ledger.queries import account, accounts
from billing.payments.booking import standing_bookings
from billing.payments.letters import statement_link
from billing.payments.models import RefundRequest
from billing.rating.rounding import round_money


@transaction.atomic
def request_refund(
    customer: Customer, amount: Decimal, to_account: str, today: date
) -> RefundRequest:
    """File a refund. It leaves the overpayment at once, so that the next bill can't use it up."""
    number, utility = clean_account(to_account), current_utility()
    prefix = utility.account_prefix
    if number == utility.account or (len(prefix) > 8 and number[2:].startswith(prefix)):
        raise Refusal(_("That is the account for paying bills. Give your own account."), "account")
    if amount <= 0 or amount != round_money(amount):
        raise Refusal(_("An amount must be above zero, in whole grosze."), "amount")
    lock_accounts([customer.pk])
    surplus = account(customer.pk, today).surplus
    if amount > surplus:
        raise Refusal(_("The overpayment is only %s.") % formats.money(surplus), "amount")
    entry = Entry(customer=customer, kind=Entry.Kind.REFUND, day=today, amount=amount)
    post([entry])
    request = RefundRequest.objects.create(
        customer=customer,
        entry=entry,
        amount=amount,
        account=number,
        requested_on=today,
        requested_by=current_user(),
    )
    _tell_customer(
        request,
        "Przyjęliśmy wniosek o zwrot nadpłaty",
        f"Zwrot wyślemy najpóźniej {formats.day(request.deadline)}. "
        "Jeśli to nie Państwo złożyli ten wniosek, prosimy o pilny kontakt.",
        warning=True,
    )
    return request


@transaction.atomic
def mark_paid(request: RefundRequest, day: date, today: date) -> None:
    request = _still_waiting(request)
    if not request.requested_on <= day <= today:
        raise Refusal(_("The transfer's day must be between the request and today."), "day")
    _settle(request, RefundRequest.State.PAID, day)
    _tell_customer(request, "Wysłaliśmy zwrot nadpłaty", f"Przelew wysłaliśmy {formats.day(day)}.")


@transaction.atomic
def cancel(request: RefundRequest, reason: str, today: date) -> None:
    """Cancel a waiting refund, put the money back on the account and tell the customer."""
    request = _still_waiting(request)
    request.reason = " ".join(reason.split())[:300]
    if not request.reason:
        raise Refusal(_("Give the reason."), "reason")
    post([reversal_of(request.entry, today, "Anulowany zwrot nadpłaty")])
    _settle(request, RefundRequest.State.CANCELLED, today)
    _tell_customer(
        request,
        "Zwrot nadpłaty został anulowany",
        f"Kwota wróciła na Państwa konto rozliczeniowe. Powód: {request.reason}",
    )


def waiting() -> QuerySet[RefundRequest]:
    """Refunds to transfer, oldest first. `familiar`: the customer has paid from that account."""
    paid_from = standing_bookings().filter(
        entry__customer=OuterRef("customer"), payment__payer_account=OuterRef("account")
    )
    requests = RefundRequest.objects.filter(state=RefundRequest.State.WAITING)
    return requests.annotate(familiar=Exists(paid_from)).select_related("customer").order_by("pk")


def uncovered(today: date) -> set[int]:
    """Ids of waiting refunds whose overpayment has since vanished, as by a bank's reversal."""
    requests = list(waiting())
    found = accounts({request.customer_id for request in requests}, today)
    unpaid = {debt.entry.id for one in found.values() for debt in one.unpaid}
    return {request.pk for request in requests if request.entry_id in unpaid}


def transfer_rows(today: date) -> Iterator[list[object]]:
    """The transfers to make, as a table."""
    yield [
        _("Beneficiary"),
        _("Address"),
        _("Account number"),
        _("Amount"),
        _("Transfer title"),
        _("Send by"),
    ]
    for request in waiting().exclude(pk__in=uncovered(today)):
        customer, to_account = request.customer, formats.account(request.account)
        title = f"Zwrot nadpłaty, nr odbiorcy {customer.number}"
        yield [customer.name, customer.address, to_account, request.amount, title, request.deadline]


def _still_waiting(request: RefundRequest) -> RefundRequest:
    lock_accounts([request.customer_id])
    request = RefundRequest.objects.get(pk=request.pk)
    if request.state != RefundRequest.State.WAITING:
        raise Refusal(_("This request has already been dealt with."))
    return request


def _settle(request: RefundRequest, state: RefundRequest.State, day: date) -> None:
    request.state, request.settled_on = state, day
    request.save()


def _tell_customer(request: RefundRequest, subject: str, text: str, warning: bool = False) -> None:
    """A `warning` also goes to the holders and to former addresses, or by post if need be."""
    customer, amount = request.customer, in_polish(lambda: formats.money(request.amount))
    key = f"refund:{request.pk}:{request.state}"
    body = f"Chodzi o zwrot {amount} na rachunek o końcówce {request.account[-4:]}. {text}"
    link = statement_link(customer)
    notify(customer, key=key, topic="refund", subject=subject, body=body, link=link)
    if warning:
        paid_from = standing_bookings().filter(
            entry__customer=customer, payment__payer_account=request.account
        )
        by_post = not paid_from.exists() and not safeguards.has_settled_mailbox(customer)
        post_to = customer.mailing if by_post else None
        safeguards.copy_to_others(customer, key, subject, body, post_to=post_to)
