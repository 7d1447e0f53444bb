from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _


class HouseholdConfig(AppConfig):
    name = "portal.household"
    verbose_name = _("Customer portal")

    def ready(self) -> None:
        from portal import slots

        slots.fill()
