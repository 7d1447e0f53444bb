from django.apps import AppConfig
from django.db.models.signals import post_migrate
from django.utils.translation import gettext_lazy as _


class EffluentConfig(AppConfig):
    name = "billing.effluent"
    verbose_name = _("Industrial sewage")

    def ready(self) -> None:
        from billing.effluent import bundled, schemes
        from tariffs.signals import bundled_tariff_loaded, tariff_copied

        post_migrate.connect(bundled.seed_indicators, sender=self)
        bundled_tariff_loaded.connect(bundled.attach_scheme)
        tariff_copied.connect(schemes.copy_scheme)
