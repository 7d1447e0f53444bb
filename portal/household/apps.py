from typing import Any

from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _


def _warn(**_signal: Any) -> None:
    from portal.household.tasks import warn_of_leaks

    warn_of_leaks.delay()


class HouseholdConfig(AppConfig):
    name = "portal.household"
    verbose_name = _("Customer portal")

    def ready(self) -> None:
        from billing.metering.alerts import alerts_raised
        from portal import slots

        alerts_raised.connect(_warn)
        slots.fill()
