from typing import Any

from django.apps import AppConfig
from django.utils import timezone
from django.utils.translation import gettext_lazy as _


def _watch_use(contract_ids: set[int], **_signal: Any) -> None:
    from billing.metering.alerts import update_alerts
    from billing.metering.standstills import update_standstills

    update_alerts(contract_ids, timezone.localdate())
    update_standstills(contract_ids)


class MeteringConfig(AppConfig):
    name = "billing.metering"
    verbose_name = _("Meters and readings")

    def ready(self) -> None:
        from billing.metering.signals import readings_changed

        readings_changed.connect(_watch_use)
