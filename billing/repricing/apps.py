from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _


class RepricingConfig(AppConfig):
    name = "billing.repricing"
    verbose_name = _("Changes of prices")
