from datetime import date
from typing import Any

from django.core.cache import cache
from django.db.models import QuerySet
from django.http import HttpRequest
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.contracts.models import Customer
from billing.delivery import mail_server, mail_setup, queries
from billing.delivery.misprints import on_coming_invoices
from billing.delivery.models import Message
from billing.invoicing.models import Invoice
from billing.ledger.models import Deferral
from portal import slots
from portal.delivery import mail_views, misprints
from portal.delivery.outbox_views import for_table
from portal.office import menu
from portal.office.sections import DELIVERY, SETTINGS
from portal.slots import Panel, SetupStep, Todo

LATEST_NOTICES = 5


def _count_misprints() -> int:
    """The search reads every customer, so finding none is remembered for a quarter of an hour."""
    if cache.get("no-misprints"):
        return 0
    count = len(list(on_coming_invoices()))
    cache.set("no-misprints", not count, 15 * 60)
    return count


def todays_work(request: HttpRequest, today: date) -> list[Todo]:
    outbox, print_run = reverse("dispatch-outbox"), reverse("dispatch-print")
    letters, batches = queries.to_post(), queries.unposted().count()
    waiting = queries.count_envelopes(letters)
    batched = queries.unsent().filter(batch__isnull=False)
    todos = [
        Todo(
            _("Documents stuck in the outbox"), queries.stuck(timezone.now()).count(), outbox, True
        ),
        Todo(
            _("Undelivered e-mails"), queries.undelivered().count(), f"{outbox}?widok=niedoreczone"
        ),
        Todo(_("Letters to print"), waiting, print_run, waiting > 0 and _urgent(letters, today)),
        Todo(_("Batches to post"), batches, print_run, batches > 0 and _urgent(batched, today)),
        Todo(
            _("Names and addresses that can't be printed in full"),
            _count_misprints(),
            reverse("dispatch-misprints"),
        ),
    ]
    return [todo for todo in todos if todo.count]


def _urgent(letters: QuerySet[Message], today: date) -> bool:
    post_by = queries.post_by(letters)
    return post_by is not None and post_by <= today


def setup_step(today: date) -> SetupStep:
    link = (_("Mail server"), reverse("dispatch-mail-server"))
    done = mail_setup.tested_at() is not None and not mail_server.problem()
    return SetupStep(_("Mail server and a test e-mail"), done, mail_views.state(), (link,))


def invoice_panel(request: HttpRequest, invoice: Invoice) -> Panel | None:
    rows = list(for_table(invoice.messages.order_by("pk")))
    if not rows:
        return None
    short = rows[0].to_pay and Deferral.objects.filter(entry=invoice.entry_id).first()
    return Panel("delivery/invoice_panel.html", {"rows": rows, "latest": rows[-1], "short": short})


def customer_panel(request: HttpRequest, customer: Customer) -> Panel | None:
    notices = customer.messages.filter(notice__isnull=False).order_by("-pk")
    rows = list(for_table(notices)[:LATEST_NOTICES])
    return Panel("delivery/customer_panel.html", {"rows": rows}) if rows else None


def personal_data(customer: Customer) -> dict[str, Any]:
    rows = customer.messages.select_related("invoice", "notice").order_by("pk")
    return {
        "messages": [
            {
                "title": row.title,
                "text": row.notice.body if row.notice else None,
                "channel": row.channel,
                "email": row.email,
                "state": row.state,
                "sent_on": row.sent_on and row.sent_on.isoformat(),
            }
            for row in rows
        ]
    }


menu.add(DELIVERY, 10, _("Outbox"), "dispatch-outbox")
menu.add(DELIVERY, 20, _("Print run"), "dispatch-print")
menu.add(SETTINGS, 60, _("Delivery settings"), "admin:delivery_deliverysettings_changelist")
menu.add(SETTINGS, 61, _("Mail server"), "dispatch-mail-server", administrators=True)
slots.SETUP_STEPS.add(setup_step, 60)
slots.OFFICE_TODAY.add(todays_work, 60)
slots.OFFICE_INVOICE_PANELS.add(invoice_panel, 30)
slots.OFFICE_CUSTOMER_PANELS.add(misprints.customer_panel, 5)
slots.OFFICE_CUSTOMER_PANELS.add(customer_panel, 80)
slots.PERSONAL_DATA.add(personal_data, 80)
