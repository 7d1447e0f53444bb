"""The pages of each billing app. Labels must differ, and released ones are kept."""

from django.apps import AppConfig


def _pages(feature: str, label: str) -> type[AppConfig]:
    return type("PagesConfig", (AppConfig,), {"name": f"portal.{feature}", "label": label})


Complaints = _pages("complaints", "cases")
Payments = _pages("payments", "money")
Delivery = _pages("delivery", "dispatch")
Ksef = _pages("ksef", "efaktura")
Effluent = _pages("effluent", "laboratory")
TariffChanges = _pages("tariff_changes", "tariff_editor")
MovingIn = _pages("moving_in", "moving_in_pages")
Errands = _pages("errands", "errand_pages")
Privacy = _pages("privacy", "privacy_pages")
