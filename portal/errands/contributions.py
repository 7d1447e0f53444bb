from django.utils.translation import gettext_lazy as _

from billing.errands.queries import personal_data
from portal import slots
from portal.errands import certificates
from portal.errands.move_in import panels as move_in
from portal.errands.move_in.seller import invitation_panel
from portal.errands.views import leak_offer
from portal.errands.views.meter_test import result_panel
from portal.errands.views.office import errand_panel
from portal.errands.views.ways_back import ways_back_panel
from portal.office import menu
from portal.office.sections import CUSTOMERS
from portal.slots import PortalLink

slots.PORTAL_MENU.add(PortalLink(_("Get something done"), "errands-list"), 55)
slots.PERSONAL_DATA.add(lambda customer: {"errands": personal_data(customer)})
slots.HOME_PANELS.add(leak_offer.home_panel, 35)
slots.BILL_PANELS.add(leak_offer.bill_panel, 80)
slots.ERRAND_LINKS.add(certificates.NO_ARREARS_LINK)
slots.ERRAND_LINKS.add(certificates.TERMS_LINK)
slots.OFFICE_CUSTOMER_PANELS.add(certificates.customer_panel, 45)
slots.OFFICE_CASE_PANELS.add(errand_panel)
slots.OFFICE_CASE_PANELS.add(result_panel)
slots.OFFICE_CASE_PANELS.add(ways_back_panel)

slots.CASE_PANELS.add(invitation_panel)
slots.PERSONAL_DATA.add(move_in.personal_data)
menu.add(CUSTOMERS, 21, _("Moving in"), "move-in-queue")
slots.OFFICE_TODAY.add(move_in.todays_work, 11)
slots.CASE_QUEUE_PANELS.add(move_in.queue_panel)
slots.OFFICE_CASE_PANELS.add(move_in.buyer_panel, 10)
