from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _


class InvoicingConfig(AppConfig):
    name = "billing.invoicing"
    verbose_name = _("Invoices")

    def ready(self) -> None:
        from billing.invoicing.late_readings import note_late_readings
        from billing.metering.signals import readings_changed

        readings_changed.connect(note_late_readings)
