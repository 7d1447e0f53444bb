from django.apps import AppConfig
from django.db.models.signals import post_migrate
from django.utils.translation import gettext_lazy as _


class ComplaintsConfig(AppConfig):
    name = "billing.complaints"
    verbose_name = _("Complaints and questions")

    def ready(self) -> None:
        from billing.complaints.deadlines import seed_deadlines

        post_migrate.connect(seed_deadlines, sender=self)
