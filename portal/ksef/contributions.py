from datetime import date
from typing import Any

from django.conf import settings
from django.http import HttpRequest
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.common.roles import Role, has_role
from billing.contracts.models import Customer
from billing.invoicing.models import Invoice
from billing.ksef import config, contact, health, operations, queries
from billing.ksef.models import Environment, Submission
from portal import slots
from portal.ksef.badges import badge
from portal.office import menu, sections
from portal.slots import Panel, Todo


def todos(request: HttpRequest, today: date) -> list[Todo]:
    page, now = reverse("efaktura-overview"), timezone.now()
    found = [
        Todo(_("Invoices rejected by KSeF"), health.rejected().count(), page, urgent=True),
        Todo(_("Invoices late for KSeF"), health.delayed(today).count(), page, urgent=True),
    ]
    if settings.PRODUCTION or config.configured():
        label = _("Businesses' invoices not sent to KSeF")
        found.append(Todo(label, health.missed(today).count(), f"{page}?show=missed", urgent=True))
    if config.configured():
        concerns = health.concerns(now)
        urgent = any(concern.urgent for concern in concerns)
        found += [
            Todo(_("KSeF batches with no answer"), health.hanging(now).count(), page),
            Todo(_("Failed attempts to reach KSeF"), contact.current().failures, page),
            Todo(_("KSeF offline mode is on"), int(config.current_options().offline), page),
            Todo(_("Faults in the KSeF set-up"), len(concerns), page, urgent),
        ]
    return [todo for todo in found if todo.count]


def office_panel(request: HttpRequest, invoice: Invoice) -> Panel:
    submission = Submission.objects.filter(pk=invoice.pk).select_related("invoice").first()
    editor = has_role(request.user, [Role.BILLING])
    context: dict[str, Any] = {
        "invoice": invoice,
        "submission": submission,
        "may_send": editor and operations.may_send(submission),
        "may_withdraw": editor and operations.may_withdraw(submission),
    }
    if submission:
        held = queries.held_corrections().filter(pk=invoice.pk).exists()
        context |= {
            "badge": badge(submission),
            "notes": health.notes(submission, timezone.localdate(), held),
            "last_change": submission.history.exclude(history_user=None).first(),
        }
    return Panel("ksef/_office_panel.html", context)


def bill_panel(request: HttpRequest, invoice: Invoice) -> Panel | None:
    submission = Submission.objects.filter(pk=invoice.pk).first()
    marks = queries.marks_of(submission) if submission else None
    # While the invoice waits, its page says so in place of the PDF.
    if not (submission and marks and marks.ready):
        return None
    context = {
        "invoice": invoice,
        "marks": marks,
        "link": submission.invoice_link,
        "trial": submission.environment != Environment.PRODUCTION,
    }
    return Panel("ksef/_bill_panel.html", context)


def personal_data(customer: Customer) -> dict[str, Any]:
    sent = Submission.objects.filter(invoice__customer=customer).exclude(number="").order_by("pk")
    return {"ksef_numbers": dict(sent.values_list("invoice__number", "number"))}


menu.add(sections.DELIVERY, 70, "KSeF", "efaktura-overview")
menu.add(sections.DELIVERY, 71, _("Municipal units"), "admin:ksef_municipalunit_changelist")
slots.OFFICE_TODAY.add(todos)
slots.OFFICE_INVOICE_PANELS.add(office_panel, 60)
slots.BILL_PANELS.add(bill_panel, 60)
slots.PERSONAL_DATA.add(personal_data)
