from django.utils.translation import gettext_lazy as _

from portal import slots
from portal.slots import PortalLink

slots.MANAGER_MENU.add(PortalLink(_("All buildings"), "buildings-table"))
slots.MANAGER_MENU.add(PortalLink(_("Readings in bulk"), "buildings-readings"))
slots.MANAGER_MENU.add(PortalLink(_("All invoices"), "buildings-invoices"))
