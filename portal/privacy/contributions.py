from datetime import date

from django.http import HttpRequest
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from billing.common.roles import Role, has_role
from billing.contracts.models import Customer
from billing.contracts.parties import current_utility
from billing.contracts.queries import running
from billing.privacy import inventory as billings
from billing.privacy import retention, signals
from billing.privacy.models import PrivacySettings
from portal import slots
from portal.office import menu, sections
from portal.privacy import inventory, logins
from portal.slots import Panel, SetupStep


def setup_step(today: date) -> SetupStep:
    saved, named = PrivacySettings.objects.first(), bool(current_utility().name)
    if not named:
        state = _("The notice names the utility, so enter its details first.")
    elif saved is None:
        state = _("Read the standard notice, name your data protection officer, and save.")
    else:
        state = _("The notice is approved. Years of retention: %s.") % saved.retention_years
    links = (
        (_("Privacy settings"), reverse("privacy-settings")),
        (_("Read the notice"), reverse("privacy-notice")),
    )
    return SetupStep(_("Privacy notice"), named and saved is not None, state, links)


def customer_panel(request: HttpRequest, customer: Customer) -> Panel | None:
    today = timezone.localdate()
    former = not customer.contracts.filter(running(today)).exists()
    may_close = has_role(request.user, [Role.CLERK])
    accesses = list(customer.accesses.select_related("user").order_by("pk")) if may_close else []
    if not (former or accesses):
        return None
    review = retention.reviews([customer], today)[0] if former else None
    context = {"customer": customer, "review": review, "logins": accesses}
    return Panel("privacy/_customer_panel.html", context)


billings.TABLES.extend(inventory.TABLES)
signals.anonymising.connect(logins.close_with_customer)
signals.anonymised.connect(inventory.clear_admin_log)

slots.SETUP_STEPS.add(setup_step, 75)
slots.OFFICE_CUSTOMER_PANELS.add(customer_panel, 95)
menu.add(sections.CUSTOMERS, 90, gettext_lazy("Personal data"), "privacy-review")
