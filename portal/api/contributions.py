from django.utils.translation import gettext_lazy as _

from billing.common.roles import Role
from portal.office import menu
from portal.office.sections import SETTINGS

menu.add(SETTINGS, 70, _("Remote reading"), "api-remote-tokens", Role.BILLING, Role.AUDITOR)
