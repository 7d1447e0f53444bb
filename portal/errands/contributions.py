from django.utils.translation import gettext_lazy as _

from billing.errands.queries import personal_data
from portal import slots
from portal.errands.views.office import errand_panel
from portal.slots import PortalLink

slots.PORTAL_MENU.add(PortalLink(_("Get something done"), "errands-list"), 55)
slots.PERSONAL_DATA.add(lambda customer: {"errands": personal_data(customer)})
slots.OFFICE_CASE_PANELS.add(errand_panel)
