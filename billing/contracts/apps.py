from django.apps import AppConfig
from django.db.models.signals import post_migrate
from django.utils.translation import gettext_lazy as _


class ContractsConfig(AppConfig):
    name = "billing.contracts"
    verbose_name = _("Customers and contracts")

    def ready(self) -> None:
        from billing.contracts.norms import seed_norms

        post_migrate.connect(seed_norms, sender=self)
