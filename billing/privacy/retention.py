"""Whose retention period is over, and what still stands in the way of anonymising them."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from django.db.models import Exists, F, Max, OuterRef, Q, QuerySet
from django.utils.translation import gettext as _

from billing.common import formats
from billing.complaints.models import Case, Decision
from billing.contracts.models import Contract, Customer, Revision
from billing.delivery.models import Message, State
from billing.invoicing.models import Hold
from billing.ksef.models import Submission
from billing.ledger.models import Entry
from billing.ledger.queries import accounts
from billing.payments.interest import accrued_on
from billing.payments.models import Letter, Payment, RefundRequest
from billing.privacy.models import Exemption, PrivacySettings

# What starts the period anew: a model, its way to the customer, and its day.
_DEALINGS: tuple[tuple[Any, str, str], ...] = (
    (Contract, "customer", "last_day"),
    (Entry, "customer", "day"),
    # An invoice issued again to another buyer still belongs to the contract's story.
    (Entry, "contract__customer", "day"),
    (Letter, "customer", "day"),
    (RefundRequest, "customer", "settled_on"),
    (Case, "customer", "received"),
    (Case, "customer", "closed"),
)


@dataclass(frozen=True)
class Review:
    """How one customer stands. Each of `obstacles` is a sentence with its remedy.

    `interest` accrued on late payments but was never put on a note. By now it is time-barred,
    and whoever anonymises the customer must choose to give it up.
    """

    customer: Customer
    last_dealing: date | None
    kept_until: date | None
    obstacles: tuple[str, ...]
    interest: Decimal
    exemption: Exemption | None

    @property
    def ready(self) -> bool:
        return not (self.obstacles or self.exemption or self.customer.anonymised_on)


def first_day_kept(today: date) -> date:
    """Dealings from this day on are still within the retention period."""
    return date(today.year - PrivacySettings.current().retention_years, 1, 1)


def past_retention(today: date) -> QuerySet[Customer]:
    """Former customers, not yet anonymised, with no dealings in the retention period."""
    since, contracts = first_day_kept(today), Contract.objects.filter(customer=OuterRef("pk"))
    found = Customer.objects.filter(~Exists(contracts.filter(last_day=None)), anonymised_on=None)
    for model, customer, day in _DEALINGS:
        recent = model.objects.filter(**{customer: OuterRef("pk"), f"{day}__gte": since})
        found = found.filter(~Exists(recent))
    # One who never had a contract counts from the last change of their details.
    edited = Customer.history.filter(id=OuterRef("pk"), history_date__date__gte=since)
    return found.filter(Exists(contracts) | ~Exists(edited))


def reviews(customers: Sequence[Customer], today: date) -> list[Review]:
    """Review a page of customers, in a fixed number of queries."""
    ids, years = [one.pk for one in customers], PrivacySettings.current().retention_years
    past = set(past_retention(today).filter(pk__in=ids).values_list("pk", flat=True))
    running = Contract.objects.filter(
        Q(last_day=None) | Q(last_day__gte=today), customer__in=ids
    ).values_list("customer", flat=True)
    current, last, open_items = set(running), _last_dealings(ids), defaultdict(list)
    for pk, obstacle in (*_open_items(ids), *_payments_waiting(customers, today)):
        open_items[pk].append(obstacle)
    found = accounts(ids, today)
    interest = accrued_on(found, today)
    exemptions = {one.customer_id: one for one in Exemption.objects.filter(customer__in=ids)}
    result = []
    for customer in customers:
        pk, account = customer.pk, found[customer.pk]
        until = date(last[pk].year + years, 12, 31) if pk in last and pk not in current else None
        obstacles = [] if pk in past or customer.anonymised_on else [_too_early(until)]
        if total := sum(debt.left for debt in account.unpaid) - account.surplus:
            message = _(
                "The account stands at %s. Collect or refund it, or write it off by changing "
                "the opening balance."
            )
            obstacles.append(message % formats.money(total))
        obstacles += open_items[pk]
        result.append(
            Review(
                customer, last.get(pk), until, tuple(obstacles), interest[pk], exemptions.get(pk)
            )
        )
    return result


def _too_early(until: date | None) -> str:
    if until is None:
        return _("A contract is still running.")
    return _("The data must be kept until %s.") % formats.day(until)


def _last_dealings(ids: list[int]) -> dict[int, date]:
    last: dict[int, date] = {}
    for model, customer, day in _DEALINGS:
        rows = model.objects.filter(**{f"{customer}__in": ids, f"{day}__isnull": False})
        for pk, latest in rows.order_by().values_list(customer).annotate(Max(day)):
            last[pk] = max(latest, last.get(pk, latest))
    contracts = Contract.objects.filter(customer=OuterRef("id"))
    edits = Customer.history.filter(~Exists(contracts), id__in=ids).order_by()
    for pk, latest in edits.values_list("id").annotate(Max("history_date__date")):
        last[pk] = max(latest, last.get(pk, latest))
    return last


def _open_items(ids: list[int]) -> Iterator[tuple[int, str]]:
    ended = Contract.objects.filter(last_day__gte=F("first_day"))
    settled_in_ksef = (Submission.State.ACCEPTED, Submission.State.WITHDRAWN)
    unsent = _("Document %s has not been sent yet. Send it, or mark its print batch as posted.")
    # Rows, their way to the customer, what names each, and the sentence.
    checks: tuple[tuple[QuerySet[Any], str, str, str], ...] = (
        (
            ended.filter(Q(billed_to=None) | Q(billed_to__lt=F("last_day"))),
            "customer",
            "number",
            _("Contract %s has days that are not billed. Bill them, or move its last day."),
        ),
        (
            Revision.objects.filter(settled_on=None),
            "contract__customer",
            "contract__number",
            _("Contract %s has a correction pending. Issue it from the contract's page."),
        ),
        (
            Hold.objects.all(),
            "contract__customer",
            "contract__number",
            _("Contract %s is held. Its page says why, and what to do."),
        ),
        (Case.objects.open(), "customer", "number", _("Case %s is open. Decide or answer it.")),
        (
            RefundRequest.objects.filter(state=RefundRequest.State.WAITING),
            "customer",
            "amount",
            _("A refund of %s awaits its transfer. Mark it as transferred, or cancel it."),
        ),
        (
            Submission.objects.exclude(state__in=settled_in_ksef),
            "invoice__customer",
            "invoice__number",
            _("Invoice %s is not settled with KSeF. Its page says what to do."),
        ),
        (Decision.objects.filter(letter=None), "case__customer", "case__number", unsent),
        (Letter.objects.filter(dispatch=None), "customer", "number", unsent),
        (_unsent().filter(notice=None), "customer", "invoice__number", unsent),
        (_unsent().filter(invoice=None), "notice__customer", "notice__subject", unsent),
    )
    for rows, customer, name, sentence in checks:
        named = defaultdict(list)
        theirs = rows.filter(**{f"{customer}__in": ids}).order_by("pk")
        for pk, value in theirs.values_list(customer, name):
            named[pk].append(formats.money(value) if isinstance(value, Decimal) else value)
        for pk, names in named.items():
            others = len(set(names)) - 1
            yield pk, sentence % (f"{names[0]} (+{others})" if others else names[0])


def _unsent() -> QuerySet[Message]:
    return Message.objects.exclude(state__in=(State.SENT, State.UNDELIVERED))


def _payments_waiting(customers: Sequence[Customer], today: date) -> Iterator[tuple[int, str]]:
    """Payments into these customers' own accounts that the ledger doesn't show."""
    by_serial = {str(customer.serial): customer.pk for customer in customers}
    recent = Q(state=Payment.State.SET_ASIDE, day__gte=first_day_kept(today))
    for payment in Payment.objects.filter(
        Q(state=Payment.State.QUEUED) | recent, addressee__in=by_serial
    ):
        if payment.state == Payment.State.QUEUED:
            message = _("A payment of %s into their account waits to be explained. Book it.")
        else:
            message = _("A payment of %s into their account is within the retention period.")
        yield by_serial[payment.addressee], message % formats.day(payment.day)
