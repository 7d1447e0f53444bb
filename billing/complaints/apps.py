from django.apps import AppConfig
from django.db.models.signals import post_migrate
from django.utils.translation import gettext_lazy as _


class ComplaintsConfig(AppConfig):
    name = "billing.complaints"
    verbose_name = _("Complaints and questions")

    def ready(self) -> None:
        from billing.complaints.settings import seed_settings

        post_migrate.connect(seed_settings, sender=self)
