from datetime import date

from django.http import HttpRequest
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from billing.common import formats
from billing.contracts.models import Contract, Customer
from billing.invoicing.models import Invoice
from billing.invoicing.series import SERIES, numbering_of
from billing.ledger.models import Entry
from billing.ledger.open_items import items_of
from billing.moving_in import queries
from portal import slots
from portal.office import menu
from portal.office.sections import BILLING, SETTINGS
from portal.slots import Panel, SetupStep


def unpaid_step(today: date) -> SetupStep:
    sums = queries.brought_in()
    texts = {
        Entry.Kind.CARRIED_OVER: _("Unpaid invoices, less credits: %s."),
        Entry.Kind.OPENING: _("Opening balances: %s."),
    }
    state = " ".join(text % formats.money(sums[k]) for k, text in texts.items() if k in sums)
    if state:
        state += " " + _("Check the sum against the old system's receivables.")
    else:
        state = _(
            "Import the old system's unpaid invoices and credits, so that payments and interest "
            "find them. If there are none, the first invoice ticks this step off."
        )
    links = ((_("Import unpaid invoices"), reverse("office-import-kind", args=["open_items"])),)
    return SetupStep(_("Unpaid invoices"), bool(sums) or Invoice.objects.exists(), state, links)


def numbering_step(today: date) -> SetupStep:
    invoices, corrections = (numbering_of(series, today.year) for series in SERIES)
    state = _("The next invoice will be %(invoice)s, and the next correction %(correction)s.") % {
        "invoice": invoices.example(today),
        "correction": corrections.example(today),
    }
    done = invoices.chosen or Invoice.objects.exists()
    # A utility that moves at the new year sets only the coming year's.
    coming = numbering_of(invoices.series, today.year + 1)
    if coming.chosen:
        state += " " + _("The year %(year)s will begin with %(first)s.") % {
            "year": coming.year,
            "first": coming.example(today),
        }
        done = done or not Contract.objects.filter(starts__lt=date(today.year, 12, 1)).exists()
    if not done:
        state += " " + _("Go on from the old system's last number, or confirm this one.")
    links = ((_("Set the numbering"), reverse("moving-in-numbering")),)
    return SetupStep(_("Invoice numbering"), done, state, links)


def comparison_step(today: date) -> SetupStep:
    title = _("Comparison with the old system")
    upload = (_("Compare a file"), reverse("moving-in-compare"))
    if not (last := queries.last_result()):
        state = _("Set a month of the old system's invoices beside Struga's. Nothing is issued.")
        return SetupStep(title, False, state, (upload,))
    summary = queries.summary_of(last)
    state = f"{formats.day(timezone.localdate(last.started_at))}, {last.name}. {summary}"
    links = ((_("See the result"), reverse("moving-in-comparison", args=[last.pk])), upload)
    return SetupStep(title, summary.compared > 0, state, links)


def customer_panel(request: HttpRequest, customer: Customer) -> Panel | None:
    items = sorted(items_of([customer.pk]).values(), key=lambda item: item.due)
    standing = [item for item in items if item.amount]
    return Panel("moving_in/customer_panel.html", {"items": standing}) if standing else None


slots.SETUP_STEPS.add(unpaid_step, 45)
slots.SETUP_STEPS.add(numbering_step, 50)
slots.SETUP_STEPS.add(comparison_step, 80)
slots.OFFICE_CUSTOMER_PANELS.add(customer_panel, 15)

menu.add(BILLING, 80, gettext_lazy("Comparison with the old system"), "moving-in-compare")
menu.add(SETTINGS, 12, gettext_lazy("Invoice numbering"), "moving-in-numbering")
