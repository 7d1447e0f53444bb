from django.utils.translation import gettext_lazy as _

from portal.office import menu
from portal.office.sections import SETTINGS
from portal.setup import steps
from portal.slots import SETUP_STEPS

SETUP_STEPS.add(steps.utility, 10)
SETUP_STEPS.add(steps.staff, 20)
SETUP_STEPS.add(steps.tariff, 30)
SETUP_STEPS.add(steps.imports, 40)

menu.add(SETTINGS, 1, _("Set-up guide"), "setup-guide")
menu.add(SETTINGS, 2, _("Schedule"), "setup-schedule", administrators=True)
