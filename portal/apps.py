"""The pages of each billing app. Labels must differ, so these keep their released ones."""

from django.apps import AppConfig


def _pages(feature: str, label: str) -> type[AppConfig]:
    return type("PagesConfig", (AppConfig,), {"name": f"portal.{feature}", "label": label})


Complaints = _pages("complaints", "cases")
Payments = _pages("payments", "money")
Delivery = _pages("delivery", "dispatch")
Ksef = _pages("ksef", "efaktura")
Effluent = _pages("effluent", "laboratory")
TariffChanges = _pages("tariff_changes", "tariff_editor")
