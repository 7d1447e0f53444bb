"""Whom a payment in the queue might belong to, and why."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db.models import Case, Value, When
from django.utils.translation import gettext as _

from billing.contracts.models import Customer
from billing.invoicing.models import Invoice
from billing.ledger.allocation import BROUGHT_IN
from billing.ledger.models import Entry
from billing.ledger.queries import accounts, balances
from billing.payments.booking import standing_bookings
from billing.payments.matching import Matcher
from billing.payments.models import Payment
from billing.payments.payers import name_words, same_name
from billing.payments.queries import invoice_states

MOST = 6
_CONSIDERED = 30


@dataclass(frozen=True)
class Suggestion:
    customer: Customer
    reasons: tuple[str, ...]
    balance: Decimal


def suggestions(payment: Payment, today: date) -> list[Suggestion]:
    """Customers whom a payment might belong to, with reasons and balances, the likeliest first."""
    reasons: dict[int, list[str]] = defaultdict(list)
    for customer_id, reason in _clues(payment, today):
        if reason not in reasons[customer_id]:
            reasons[customer_id].append(reason)
    best = sorted(reasons, key=lambda pk: -len(reasons[pk]))[:MOST]
    customers, owed = Customer.objects.in_bulk(best), balances(best, today)
    return [Suggestion(customers[pk], tuple(reasons[pk]), owed[pk]) for pk in best]


def _clues(payment: Payment, today: date) -> Iterator[tuple[int, str]]:
    matcher = Matcher([payment], today)
    for named in matcher.documents(payment):
        yield named.customer_id, _("the title names %s") % named.number
    if payment.payer_account:
        earlier = standing_bookings().filter(payment__payer_account=payment.payer_account)
        for pk in earlier.values_list("entry__customer", flat=True).distinct()[:_CONSIDERED]:
            yield pk, _("has paid from this account before")
    for customer in matcher.customers(payment):
        yield customer.pk, _("the transfer has this customer number")
    for customer in _namesakes(payment.payer):
        yield customer.pk, _("the payer has this name")
    invoices = Invoice.objects.filter(gross=payment.amount, issued__lte=payment.day)
    recent = list(
        invoices.order_by("-pk").only("number", "customer", "entry", "gross")[:_CONSIDERED]
    )
    states = invoice_states(recent, today)
    for invoice in recent:
        if states[invoice.pk].left:
            yield invoice.customer_id, _("%s is unpaid and for this amount") % invoice.number
    brought_in = Entry.objects.filter(kind__in=BROUGHT_IN, amount=payment.amount)
    owners = brought_in.values_list("customer", flat=True)[:_CONSIDERED]
    for pk, account in accounts(owners, today).items():
        if any(d.entry.kind in BROUGHT_IN and d.left == payment.amount for d in account.unpaid):
            yield pk, _("owes this amount from the old system")


def _namesakes(payer: str) -> list[Customer]:
    """Customers with the payer's name. Both `payer` and the search text hold an address too."""
    words = sorted(name_words(payer))[:12]
    if not words:
        return []
    hits = (Case(When(search_text__contains=word, then=1), default=0) for word in words)
    shared = sum(hits, Value(0))
    alike = Customer.objects.alias(shared=shared).filter(shared__gte=1).order_by("-shared", "pk")
    return [customer for customer in alike[:_CONSIDERED] if same_name(payer, customer)]
