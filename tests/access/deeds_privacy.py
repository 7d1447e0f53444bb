from billing.privacy.models import Closure, Exemption, PrivacySettings
from tests import builders
from tests.access.table import Deed

ADMINISTRATOR = {"administrator"}


def deeds(world):
    closing = {"email": builders.login(world.customer).email, "sure": "on"}
    reason, years = {"reason": "Spór"}, {"retention_years": 7}
    return [
        Deed("privacy-office-close-login", [], {"clerk"}, Closure.objects, closing),
        Deed("privacy-hold-back", [world.customer.pk], ADMINISTRATOR, Exemption.objects, reason),
        Deed("privacy-settings", [], ADMINISTRATOR, PrivacySettings.objects, years),
    ]
