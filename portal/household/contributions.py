from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from portal import slots
from portal.office import sections
from portal.slots import OfficeLink, PortalLink

# The first four are also the tabs at the bottom of a phone's screen.
slots.PORTAL_MENU.add(PortalLink(pgettext_lazy("portal", "Home"), "household-home"), -4)
slots.PORTAL_MENU.add(PortalLink(pgettext_lazy("portal", "Bills"), "household-bills"), -3)
slots.PORTAL_MENU.add(PortalLink(pgettext_lazy("portal", "Reading"), "household-readings"), -2)
slots.PORTAL_MENU.add(PortalLink(pgettext_lazy("portal", "Use"), "household-use"), -1)
slots.PORTAL_MENU.add(PortalLink(_("My tariff"), "household-tariff"), 40)
slots.PORTAL_MENU.add(PortalLink(_("My details"), "household-details"), 90)

for section, label, model in (
    (sections.CUSTOMERS, _("Outage notices"), "outage"),
    (sections.DELIVERY, _("Consents to e-invoices"), "consent"),
    (sections.SETTINGS, _("Accessibility statement"), "accessibilitystatement"),
):
    slots.OFFICE_MENU.add(OfficeLink(section, label, f"admin:household_{model}_changelist"), 80)
