from typing import Any

from django.apps import AppConfig
from django.db.models.signals import post_migrate
from django.utils.translation import gettext_lazy as _


class DeliveryConfig(AppConfig):
    name = "billing.delivery"
    verbose_name = _("Documents and their delivery")

    def ready(self) -> None:
        from billing.delivery import receivers  # noqa: F401

        post_migrate.connect(self.seed_settings, sender=self)

    def seed_settings(self, using: str = "default", **_signal: Any) -> None:
        model = self.get_model("DeliverySettings")
        model._default_manager.using(using).bulk_create([model(pk=1)], ignore_conflicts=True)
