from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _


class RepricingConfig(AppConfig):
    name = "billing.repricing"
    verbose_name = _("Changes of prices")

    def ready(self) -> None:
        from billing.effluent.signals import scheme_changed
        from billing.repricing.drafts import withdraw_from_approval

        scheme_changed.connect(withdraw_from_approval)
