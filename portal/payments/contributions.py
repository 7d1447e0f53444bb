from datetime import date, timedelta
from typing import Any

from django.core.cache import cache
from django.http import HttpRequest
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from billing.contracts.models import Customer
from billing.invoicing.models import Invoice
from billing.payments import cut_offs, history, letters, refunds
from billing.payments.bills import bill_today
from billing.payments.booking import standing_bookings
from billing.payments.models import Letter, Payment, RefundRequest, ReturnedInterest
from billing.payments.overpayments import working_of
from billing.payments.preferences import payment_settings
from billing.payments.queries import AmountDue, InvoiceState, Status, amount_due, invoice_states
from billing.payments.reminders import remind_of_due_by
from portal import slots
from portal.accounts.access import is_holder
from portal.office import menu
from portal.office.sections import MONEY, REPORTS, SETTINGS
from portal.payments.views.debts import UNDECIDED_KEY
from portal.payments.views.payments import CASHIERS
from portal.slots import Badge, Panel, Todo

TONES = {
    Status.PAID: "good",
    Status.CREDIT: "good",
    Status.PART_PAID: "warning",
    Status.OVERDUE: "bad",
}
LATEST_ENTRIES = 5
URGENT_REFUND = timedelta(days=3)
# Finding who can be cut off replays many accounts, and the answer changes slowly.
UNDECIDED_SECONDS = 600


def _badge(state: InvoiceState, invoice: Invoice) -> Badge:
    left = state.left if state.left and state.left != invoice.gross else None
    return Badge(state.status.label, TONES.get(state.status, "neutral"), left)


def badges(invoices: list[Invoice]) -> dict[int, Badge]:
    states = invoice_states(invoices, timezone.localdate())
    return {invoice.pk: _badge(states[invoice.pk], invoice) for invoice in invoices}


def _returned_interest(invoice: Invoice) -> dict[str, Any]:
    returned = ReturnedInterest.objects.filter(correction=invoice, amount__gt=0).first()
    return {"returned": returned, "spans": working_of(returned)} if returned else {}


def bill_panel(request: HttpRequest, invoice: Invoice) -> Panel | None:
    if not (context := _returned_interest(invoice)):
        return None
    link = reverse("money-statement", args=[invoice.customer.number])
    return Panel("payments/returned_panel.html", context | {"link": link})


def office_invoice_panel(request: HttpRequest, invoice: Invoice) -> Panel:
    context = {
        "invoice": invoice,
        "owed": bill_today(invoice, timezone.localdate()),
        "badge": badges([invoice])[invoice.pk],
        "link": reverse("money-account", args=[invoice.customer_id]),
    }
    return Panel("payments/bill_panel.html", context | _returned_interest(invoice))


def home_panel(request: HttpRequest, customer: Customer) -> Panel | None:
    today = timezone.localdate()
    due = amount_due(customer, today)
    notices = customer.money_letters.filter(kind=Letter.Kind.CUT_OFF, due__gte=today)
    context = {
        "credit": due.credit if due.credit and is_holder(request.user, customer) else None,
        "refunds": list(refunds.waiting().filter(customer=customer)),
        "notices": list(notices) if due.overdue else [],
    }
    if not any(context.values()):
        return None
    return Panel("payments/home_panel.html", context | {"customer": customer})


def customer_panel(request: HttpRequest, customer: Customer) -> Panel:
    today = timezone.localdate()
    arrears = letters.arrears_of([customer.pk], today)[0]
    context = {
        "customer": customer,
        "due": AmountDue.of(arrears.account),
        "standing": arrears,
        "rows": history.statement_of(customer, today)[:LATEST_ENTRIES],
    }
    return Panel("payments/customer_panel.html", context)


def _undecided(today: date) -> int:
    return sum(not one.notice for one in cut_offs.candidates(today))


def todays_work(request: HttpRequest, today: date) -> list[Todo]:
    settings = payment_settings()
    waiting = RefundRequest.objects.filter(state=RefundRequest.State.WAITING)
    held_back = today - remind_of_due_by(today, settings)
    todos = [
        Todo(
            _("Payments to be explained"),
            Payment.objects.filter(state=Payment.State.QUEUED).count(),
            reverse("money-queue"),
        ),
        Todo(
            _("Refunds to transfer"),
            len(waiting),
            reverse("money-refunds"),
            any(one.deadline <= today + URGENT_REFUND for one in waiting),
        ),
        Todo(
            _("Cut-offs to decide"),
            cache.get_or_set(UNDECIDED_KEY, lambda: _undecided(today), UNDECIDED_SECONDS) or 0,
            reverse("money-cut-offs"),
        ),
        Todo(
            _("Days that reminders have waited for a bank statement"),
            held_back.days - settings.reminder_after_days if settings.send_reminders else 0,
            reverse("office-import"),
            True,
        ),
        Todo(
            _("Letters about debts not yet sent"),
            letters.unsent().count(),
            reverse("money-letters"),
        ),
    ]
    return [todo for todo in todos if todo.count]


def personal_data(customer: Customer) -> dict[str, Any]:
    entries = customer.entries.order_by("day", "pk")
    paid = Payment.objects.filter(
        pk__in=standing_bookings().filter(entry__customer=customer).values("payment")
    )
    parts = {
        "account_entries": entries.values("day", "kind", "reference", "due", "amount"),
        "payments": paid.order_by("day").values("day", "amount", "title", "payer", "payer_account"),
        "letters_about_debts": customer.money_letters.values("number", "kind", "day", "amount"),
        "refunds": customer.refund_requests.values("requested_on", "amount", "account", "state"),
    }
    return {
        name: [{key: None if v is None else str(v) for key, v in row.items()} for row in rows]
        for name, rows in parts.items()
    }


slots.PORTAL_MENU.add(slots.PortalLink(pgettext_lazy("menu", "Payments"), "money-statement"), 35)
slots.BILL_BADGES.add(badges)
slots.BILL_PANELS.add(bill_panel, 20)
slots.HOME_PANELS.add(home_panel, 10)
slots.PERSONAL_DATA.add(personal_data, 40)
slots.OFFICE_CUSTOMER_PANELS.add(customer_panel, 10)
slots.OFFICE_INVOICE_PANELS.add(office_invoice_panel, 10)
slots.OFFICE_TODAY.add(todays_work, 40)

menu.add(MONEY, 40, _("Payments received"), "money-payments")
menu.add(MONEY, 41, _("To be explained"), "money-queue")
menu.add(MONEY, 42, _("Cash payment"), "money-cash", *CASHIERS)
menu.add(MONEY, 43, _("Refunds of overpayments"), "money-refunds")
menu.add(MONEY, 44, _("Reminders and interest notes"), "money-letters")
menu.add(MONEY, 45, _("Cut-offs"), "money-cut-offs")
menu.add(REPORTS, 46, _("Aged debts"), "money-aged-debts")
menu.add(REPORTS, 47, _("Journal for the accounts"), "money-journal")
menu.add(SETTINGS, 48, _("Interest rates"), "admin:payments_interestrate_changelist")
menu.add(SETTINGS, 49, _("Payment settings"), "admin:payments_paymentsettings_changelist")
