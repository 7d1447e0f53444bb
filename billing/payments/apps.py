from django.apps import AppConfig
from django.db.models.signals import post_migrate
from django.utils.translation import gettext_lazy as _


class PaymentsConfig(AppConfig):
    name = "billing.payments"
    verbose_name = _("Payments and interest")

    def ready(self) -> None:
        from billing.invoicing.signals import invoices_posted
        from billing.ledger.signals import debts_revised
        from billing.payments.notes import write_back_after_corrections, write_back_after_revision
        from billing.payments.preferences import seed_settings
        from billing.payments.rates import seed_rates

        post_migrate.connect(seed_rates, sender=self)
        post_migrate.connect(seed_settings, sender=self)
        invoices_posted.connect(write_back_after_corrections)
        debts_revised.connect(write_back_after_revision)
