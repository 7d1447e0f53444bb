from django.utils.translation import gettext_lazy as _

from billing.common.roles import Role
from portal.office import sections
from portal.slots import OFFICE_MENU, OfficeLink

OFFICE_MENU.add(
    OfficeLink(
        sections.SETTINGS, _("Remote reading"), "api-remote-tokens", (Role.BILLING, Role.AUDITOR)
    ),
    70,
)
