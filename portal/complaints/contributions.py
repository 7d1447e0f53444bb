from datetime import date, timedelta

from django.db.models import Count, Q, QuerySet
from django.http import HttpRequest
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from billing.common.roles import Role, has_role
from billing.complaints.models import Case
from billing.complaints.queries import letters_due, personal_data
from billing.complaints.settings import warning_until
from billing.contracts.models import Customer
from billing.invoicing.models import Invoice
from portal import slots
from portal.accounts.access import user_of
from portal.accounts.authorship import cases_of
from portal.office import menu
from portal.office.sections import CUSTOMERS, SETTINGS
from portal.slots import Panel, PortalLink, Todo

NEWS_FOR = timedelta(days=14)
SHOWN = 5


def home_panel(request: HttpRequest, customer: Customer) -> Panel | None:
    current = Q(closed=None) | Q(closed__gte=timezone.localdate() - NEWS_FOR)
    cases = list(cases_of(user_of(request)).filter(current, customer=customer)[:SHOWN])
    return Panel("complaints/_home.html", {"customer": customer, "cases": cases}) if cases else None


def _cases_about(invoice: Invoice, among: QuerySet[Case]) -> list[Case]:
    """Cases that dispute an invoice, or that led to it or to a correction of it."""
    led = Q(decision__invoices=invoice) | Q(decision__invoices__corrects=invoice)
    cases = among.filter(Q(invoice=invoice) | led, customer=invoice.customer_id)
    return list(cases.distinct()[:SHOWN])


def bill_panel(request: HttpRequest, invoice: Invoice) -> Panel:
    cases = _cases_about(invoice, cases_of(user_of(request)))
    context = {"customer": invoice.customer, "invoice": invoice, "cases": cases}
    return Panel("complaints/_bill.html", context)


def office_customer_panel(request: HttpRequest, customer: Customer) -> Panel:
    cases = list(customer.cases.in_queue_order()[: SHOWN + 1])
    context = {
        "customer": customer,
        "cases": cases[:SHOWN],
        "more": len(cases) > SHOWN,
        "may_register": has_role(request.user, [Role.CLERK]),
    }
    return Panel("complaints/office/_panel.html", context)


def office_invoice_panel(request: HttpRequest, invoice: Invoice) -> Panel | None:
    cases = _cases_about(invoice, Case.objects.all())
    return Panel("complaints/office/_panel.html", {"cases": cases}) if cases else None


def todays_work(request: HttpRequest, today: date) -> list[Todo]:
    counts = Case.objects.open().aggregate(
        urgent=Count("pk", filter=Q(deadline__lte=warning_until(today))),
        unowned=Count("pk", filter=Q(owner=None)),
        mine=Count("pk", filter=Q(owner=request.user.pk)),
    )
    queue = reverse("cases-office-queue")
    todos = [
        Todo(
            _("Cases near or past their deadline"), counts["urgent"], f"{queue}?state=urgent", True
        ),
        Todo(_("Cases that nobody handles"), counts["unowned"], f"{queue}?owner=nobody"),
        Todo(_("My open cases"), counts["mine"], f"{queue}?owner=me"),
        Todo(
            _("Decision letters not sent"), letters_due().count(), f"{queue}?state=letter_due", True
        ),
    ]
    return [todo for todo in todos if todo.count]


slots.PORTAL_MENU.add(PortalLink(pgettext_lazy("menu", "Cases and complaints"), "cases-list"), 60)
slots.ERRAND_LINKS.add(
    slots.ErrandLink(
        _("Complaint about the tariff group"),
        _("Say which fact is wrong, and see your new group and prices before you send it."),
        lambda contract: (
            f"{reverse('cases-group', args=[contract.customer.number])}?umowa={contract.pk}"
        ),
    ),
    40,
)
slots.HOME_PANELS.add(home_panel, 40)
slots.BILL_PANELS.add(bill_panel, 90)
slots.PERSONAL_DATA.add(lambda customer: {"cases": personal_data(customer)})

menu.add(CUSTOMERS, 20, _("Complaints and questions"), "cases-office-queue")
menu.add(
    SETTINGS, 50, _("Deadlines for cases"), "admin:complaints_casesettings_changelist", Role.CLERK
)
slots.OFFICE_TODAY.add(todays_work, 10)
slots.OFFICE_CUSTOMER_PANELS.add(office_customer_panel, 40)
slots.OFFICE_INVOICE_PANELS.add(office_invoice_panel)
