from typing import Any

from billing.payments.models import PaymentSettings


def seed_settings(using: str = "default", **_signal: Any) -> None:
    PaymentSettings.objects.using(using).bulk_create([PaymentSettings(pk=1)], ignore_conflicts=True)


def payment_settings() -> PaymentSettings:
    return PaymentSettings.objects.first() or PaymentSettings(pk=1)


def lock_payments() -> None:
    """Lock all booking of payments until commit, so that two imports can't both find one new."""
    seed_settings()
    PaymentSettings.objects.select_for_update().get()
