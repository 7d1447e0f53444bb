from django.utils.translation import pgettext_lazy

from portal import slots

slots.PORTAL_MENU.add(slots.PortalLink(pgettext_lazy("menu", "Home"), "household-home"), 0)
