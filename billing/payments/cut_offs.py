"""Who meets the conditions for cut-off (art. 8 of the water act). Only a person decides on one."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal

from django.db import transaction
from django.db.models import Exists, OuterRef, Q
from django.db.models.functions import Coalesce
from django.utils.translation import gettext as _

from billing.common import formats
from billing.common.refusal import Refusal
from billing.contracts.models import Contract
from billing.contracts.queries import running
from billing.invoicing.issuing import issuing_utility
from billing.invoicing.models import Invoice, Stretch
from billing.ledger.allocation import total_left
from billing.ledger.operations import lock_accounts
from billing.ledger.queries import chunks, debtors
from billing.payments import letters
from billing.payments.contents import CutOff
from billing.payments.models import Letter
from billing.payments.preferences import payment_settings
from billing.rating.days import DAY, Days
from billing.rating.results import Kind

NOTICE_DAYS = 20
UNPAID_PERIODS = 2


@dataclass(frozen=True)
class Candidate:
    """A contract that may be cut off.

    Its unpaid `periods` began after `reminder` arrived. `notice` is the latest given since then.
    """

    contract: Contract
    standing: letters.Arrears
    reminder: Letter
    periods: tuple[Days, ...]
    notice: Letter | None

    @property
    def overdue(self) -> Decimal:
        return total_left(self.standing.account.overdue)


def candidates(today: date) -> list[Candidate]:
    reminded = Letter.objects.filter(kind=Letter.Kind.REMINDER).values("customer")
    owing = debtors(today, among=Q(customer__in=reminded))
    found = [one for chunk in chunks(owing) for one in _candidates(chunk, today)]
    return sorted(found, key=lambda one: (one.notice is not None, -one.overdue))


def candidate(contract: Contract, today: date) -> Candidate | None:
    found = _candidates([contract.customer_id], today)
    return next((one for one in found if one.contract == contract), None)


def _candidates(customer_ids: Sequence[int], today: date) -> Iterator[Candidate]:
    in_post = timedelta(days=payment_settings().post_days)
    written = Letter.objects.filter(customer__in=customer_ids, day__lte=today).order_by("pk")
    reminders: dict[int, list[tuple[Letter, date]]] = defaultdict(list)
    for letter in letters.with_sent_on(written.filter(kind=Letter.Kind.REMINDER)):
        if sent_on := vars(letter)["sent_on"]:
            reminders[letter.customer_id].append((letter, sent_on + in_post))
    notices = {one.contract_id: one for one in written.filter(kind=Letter.Kind.CUT_OFF)}
    bills: dict[int, list[Invoice]] = defaultdict(list)
    billed = Exists(Stretch.objects.filter(invoice=OuterRef("pk")))
    invoices = Invoice.objects.filter(billed, customer__in=customer_ids).annotate(
        falls_due=Coalesce("entry__deferral__due", "due")
    )
    for invoice in invoices.defer("seller_json", "buyer_json", "working_json").order_by(
        "first_day"
    ):
        bills[invoice.contract_id].append(invoice)
    by_customer = {one.customer.pk: one for one in letters.arrears_of(customer_ids, today)}

    for contract in Contract.objects.filter(running(today + DAY), customer__in=customer_ids):
        arrears = by_customer[contract.customer_id]
        # An overdue correction leaves its invoice's period unpaid.
        overdue = {debt.entry.original for debt in arrears.account.overdue}
        # A reminder that was paid in full has done its work, and starts no count.
        for reminder, arrived in reminders[contract.customer_id]:
            if not letters.still_demanded(reminder, arrears):
                continue
            unpaid = _unpaid_periods(bills[contract.pk], overdue, today)
            periods = tuple(period for period in unpaid if period.first > arrived)
            if len(periods) >= UNPAID_PERIODS:
                notice = notices.get(contract.pk)
                notice = notice if notice and notice.day >= reminder.day else None
                yield Candidate(contract, arrears, reminder, periods, notice)
                break


def _unpaid_periods(invoices: list[Invoice], overdue: set[int], today: date) -> Iterator[Days]:
    """Overdue billing periods. Each is its forecasts and a closing invoice that is past due."""
    period: list[Invoice] = []
    for invoice in invoices:
        period.append(invoice)
        if invoice.kind != Kind.FORECAST:
            past_due = vars(invoice)["falls_due"] < today
            if past_due and any(one.entry_id in overdue for one in period):
                yield Days(period[0].first_day, invoice.last_day)
            period = []


def earliest_day(today: date) -> date:
    """The earliest day of a cut-off announced today: time for the post, then 20 days' notice."""
    return today + timedelta(days=NOTICE_DAYS + payment_settings().post_days)


def draft_notice(found: Candidate, day: date, water_point: str) -> Letter:
    settings, arrears = payment_settings(), found.standing
    details = CutOff(
        found.contract.number,
        found.contract.supply_address,
        found.reminder.number,
        found.reminder.day,
        tuple((period.first, period.last) for period in found.periods),
        " ".join(water_point.split()),
        settings.mayor,
        settings.inspector,
    )
    utility = issuing_utility()
    notice = letters.draft(Letter.Kind.CUT_OFF, arrears, arrears.overdue, utility, day, details)
    notice.contract = found.contract
    return notice


@transaction.atomic
def give_notice(contract: Contract, day: date, water_point: str, today: date) -> Letter:
    """Record a person's decision to cut off on `day`. The caller has the notice sent."""
    lock_accounts([contract.customer_id])
    found, settings = candidate(contract, today), payment_settings()
    if not found:
        raise Refusal(_("This contract does not meet the conditions for cut-off."))
    if found.notice and found.notice.due >= today:
        raise Refusal(_("Notice %s has already been given.") % found.notice)
    if day < earliest_day(today):
        raise Refusal(
            _("The notice must arrive 20 days ahead, so the earliest day is %s.")
            % formats.day(earliest_day(today)),
            "day",
        )
    if not water_point.strip():
        raise Refusal(_("Say where the customer can draw drinking water."), "water_point")
    if not (settings.mayor and settings.inspector):
        raise Refusal(
            _("Enter the mayor's and the sanitary inspector's addresses in the payment settings.")
        )
    notice = draft_notice(found, day, water_point)
    letters.give_numbers([notice])
    notice.save()
    return notice
