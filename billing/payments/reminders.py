"""A friendly note before the due date, and a formal reminder after it."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date, timedelta

from django.db import transaction
from django.db.models import Max
from django.template.loader import render_to_string
from django.utils import translation

from billing.contracts.parties import account_of, current_utility
from billing.delivery.notices import notify
from billing.invoicing.issuing import issuing_utility
from billing.ledger.allocation import total_left
from billing.ledger.operations import lock_accounts
from billing.payments import letters
from billing.payments.models import BankStatement, Letter, PaymentSettings
from billing.payments.preferences import payment_settings


def statements_end() -> date | None:
    """The last day that any imported bank statement covers."""
    return BankStatement.objects.aggregate(last=Max("last_day"))["last"]


def remind_of_due_by(today: date, settings: PaymentSettings) -> date:
    """The latest due date that a formal reminder may be sent for."""
    by_time = today - timedelta(days=settings.reminder_after_days)
    known = statements_end() if settings.wait_for_statement else None
    return min(by_time, known - timedelta(days=1)) if known else by_time


def send_friendly_notes(customer_ids: Sequence[int], today: date) -> int:
    """Queue a note for each customer and near due date, unless turned off. Returns how many."""
    soon, utility = today + timedelta(days=payment_settings().friendly_days), current_utility()
    sent = 0
    for arrears in letters.arrears_of(customer_ids, today):
        customer = arrears.customer
        coming = [debt for debt in arrears.account.unpaid if today < debt.due <= soon]
        for due in sorted({debt.due for debt in coming}):
            debts = [debt for debt in coming if debt.due == due]
            context = {
                "due": due,
                "debts": debts,
                "amount": total_left(debts),
                "account": account_of(customer, utility),
            }
            with translation.override("pl"):
                body = render_to_string("payments/letters/due_soon.txt", context).strip()
            sent += bool(
                notify(
                    customer,
                    key=f"due-soon:{due}",
                    topic="due_soon",
                    subject=f"Termin płatności mija {due:%d.%m.%Y}",
                    body=body,
                    link=letters.statement_link(customer),
                )
            )
    return sent


@transaction.atomic
def issue_reminders(customer_ids: Sequence[int], today: date) -> list[Letter]:
    """Issue reminders where a late debt was on no reminder yet. The caller has them sent."""
    settings = payment_settings()
    if not settings.send_reminders:
        return []
    lock_accounts(customer_ids)
    due_by, utility = remind_of_due_by(today, settings), issuing_utility()
    earlier: dict[int, list[Letter]] = defaultdict(list)
    for letter in Letter.objects.filter(customer__in=customer_ids, kind=Letter.Kind.REMINDER):
        earlier[letter.customer_id].append(letter)
    due, drafts = letters.due_after(today, settings.reminder_days), []
    for arrears in letters.arrears_of(customer_ids, today):
        late = [item for item in arrears.overdue if item.due <= due_by]
        reminded = (letters.still_demanded(one, arrears) for one in earlier[arrears.customer.pk])
        if {item.entry for item in late}.difference(*reminded):
            drafts.append(letters.draft(Letter.Kind.REMINDER, arrears, late, utility, due))
    reminders = [letter for letter in drafts if letter.amount >= settings.reminder_threshold]
    letters.give_numbers(reminders)
    return Letter.objects.bulk_create(reminders)
