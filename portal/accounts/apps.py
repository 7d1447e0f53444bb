from typing import Any

from django.apps import AppConfig
from django.utils import timezone
from django.utils.translation import gettext_lazy as _


def _grant_pending_access(email_address: Any, **_signal: Any) -> None:
    from portal.accounts import activation, guests

    activation.redeem_claims(email_address.user)
    guests.accept_waiting(email_address.user, email_address.email, timezone.now())


class AccountsConfig(AppConfig):
    name = "portal.accounts"
    verbose_name = _("Portal logins")

    def ready(self) -> None:
        from allauth.account.signals import email_confirmed

        email_confirmed.connect(_grant_pending_access)
