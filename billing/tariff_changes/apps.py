from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _


class TariffChangesConfig(AppConfig):
    name = "billing.tariff_changes"
    label = "repricing"  # As released: tables, permissions and routes are named after it.
    verbose_name = _("Changes of prices")

    def ready(self) -> None:
        from billing.effluent.signals import scheme_changed
        from billing.tariff_changes.drafts import withdraw_from_approval

        scheme_changed.connect(withdraw_from_approval)
