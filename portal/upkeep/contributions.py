from django.utils.translation import gettext_lazy as _

from portal.office import menu
from portal.office.sections import SETTINGS

menu.add(SETTINGS, 90, _("Backup and data check"), "upkeep", administrators=True)
