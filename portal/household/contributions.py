from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from portal import slots
from portal.office import menu
from portal.office.sections import CUSTOMERS, DELIVERY, SETTINGS
from portal.slots import PortalLink

# The first four are also the tabs at the bottom of a phone's screen.
slots.PORTAL_MENU.add(PortalLink(pgettext_lazy("portal", "Home"), "household-home"), -4)
slots.PORTAL_MENU.add(PortalLink(pgettext_lazy("portal", "Bills"), "household-bills"), -3)
slots.PORTAL_MENU.add(PortalLink(pgettext_lazy("portal", "Reading"), "household-readings"), -2)
slots.PORTAL_MENU.add(PortalLink(pgettext_lazy("portal", "Use"), "household-use"), -1)
slots.PORTAL_MENU.add(PortalLink(_("My tariff"), "household-tariff"), 40)
slots.PORTAL_MENU.add(PortalLink(_("My details"), "household-details"), 90)

menu.add(CUSTOMERS, 80, _("Outage notices"), "admin:household_outage_changelist")
menu.add(DELIVERY, 80, _("Consents to e-invoices"), "admin:household_consent_changelist")
menu.add(
    SETTINGS, 80, _("Accessibility statement"), "admin:household_accessibilitystatement_changelist"
)
