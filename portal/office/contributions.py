from django.utils.translation import gettext_lazy as _

from portal.office import sections
from portal.slots import OFFICE_MENU, OfficeLink

OFFICE_MENU.add(OfficeLink(sections.SETTINGS, _("All records"), "office-records"), 99)
