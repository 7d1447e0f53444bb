from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _


class DeliveryConfig(AppConfig):
    name = "billing.delivery"
    verbose_name = _("Documents and their delivery")

    def ready(self) -> None:
        from billing.delivery import receivers  # noqa: F401
