from datetime import date, timedelta
from typing import Any

from django.conf import settings
from django.http import HttpRequest
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from billing.common.roles import Role, has_role
from billing.contracts.models import Customer
from billing.invoicing.models import Invoice
from billing.ksef import config, contact, health, operations, queries, strays, units
from billing.ksef.models import Environment, Submission
from portal import slots
from portal.ksef.badges import badge
from portal.office import menu, sections
from portal.slots import Panel, SetupStep, Todo

TOKEN_NOTICE = timedelta(days=90)


def todos(request: HttpRequest, today: date) -> list[Todo]:
    page, now = reverse("efaktura-overview"), timezone.now()
    found = [
        Todo(_("Invoices rejected by KSeF"), health.rejected().count(), page, urgent=True),
        Todo(_("Invoices late for KSeF"), health.delayed(today).count(), page, urgent=True),
    ]
    configured = config.configured()
    if configured or (settings.PRODUCTION and not settings.REHEARSAL):
        label = _("Businesses' invoices not sent to KSeF")
        found.append(Todo(label, health.missed(today).count(), f"{page}?show=missed", urgent=True))
    # A token's end is no work for today until it is near.
    distant = "" if health.LAST_DAY_OF_TOKENS - today < TOKEN_NOTICE else health.token_warning()
    concerns = [concern for concern in health.concerns(now) if concern.text != distant]
    urgent = any(concern.urgent for concern in concerns)
    found.append(Todo(_("Faults in the KSeF set-up"), len(concerns), page, urgent))
    if configured:
        lacking = _("Invoices in KSeF that the restored backup lacks")
        waiting = _("Invoices waiting for KSeF while the schedule is off")
        found += [
            Todo(waiting, health.unattended().count(), page, urgent=True),
            Todo(_("Invoices that KSeF may already hold"), queries.in_doubt().count(), page),
            Todo(lacking, strays.unsettled().count(), reverse("efaktura-strays"), urgent=True),
            Todo(_("KSeF batches with no answer"), health.hanging(now).count(), page),
            Todo(_("Failed attempts to reach KSeF"), contact.current().failures, page),
            Todo(_("KSeF offline mode is on"), int(config.current_options().offline), page),
        ]
    return [todo for todo in found if todo.count]


def setup_step(today: date) -> SetupStep:
    faults = [concern.text for concern in health.concerns(timezone.now()) if concern.urgent]
    state: StrOrPromise
    if settings.REHEARSAL:
        done, state = True, config.why_off()
    elif faults:
        done, state = False, faults[0]
    elif health.is_checked():
        done, state = True, _("Logged in to KSeF (%s).") % config.environment().label
        if not config.by_certificate():
            state = f"{state} {health.token_warning()}"
    elif config.configured():
        done, state = False, _("The connection has not passed its check yet.")
    elif config.is_needed():
        done = False
        state = _("Invoices to buyers with a NIP must go through KSeF. Upload the certificates.")
    else:
        done, state = True, _("No customer has a NIP, so KSeF is not needed for now.")
    return SetupStep("KSeF", done, state, ((_("KSeF connection"), reverse("efaktura-connection")),))


def office_panel(request: HttpRequest, invoice: Invoice) -> Panel:
    submission = Submission.objects.filter(pk=invoice.pk).select_related("invoice").first()
    editor = has_role(request.user, [Role.BILLING])
    context: dict[str, Any] = {
        "invoice": invoice,
        "submission": submission,
        "may_send": editor and operations.may_send(submission),
        "may_withdraw": editor
        and (operations.may_withdraw(submission) or operations.needs_substitute(submission)),
    }
    if submission:
        held = bool(queries.held_among([invoice]))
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


def unit_panel(request: HttpRequest, invoice: Invoice) -> Panel | None:
    unit = units.named_on(invoice)
    return Panel("ksef/_unit_panel.html", {"buyer": invoice.buyer, "unit": unit}) if unit else None


def personal_data(customer: Customer) -> dict[str, Any]:
    sent = Submission.objects.filter(invoice__customer=customer).exclude(number="").order_by("pk")
    return {"ksef_numbers": dict(sent.values_list("invoice__number", "number"))}


menu.add(sections.DELIVERY, 70, "KSeF", "efaktura-overview")
menu.add(sections.DELIVERY, 71, _("Municipal units"), "admin:ksef_municipalunit_changelist")
slots.SETUP_STEPS.add(setup_step, 70)
slots.OFFICE_TODAY.add(todos)
slots.OFFICE_INVOICE_PANELS.add(office_panel, 60)
slots.BILL_PANELS.add(unit_panel, 55)
slots.BILL_PANELS.add(bill_panel, 60)
slots.PERSONAL_DATA.add(personal_data)
