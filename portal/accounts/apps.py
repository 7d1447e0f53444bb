from typing import Any

from django.apps import AppConfig
from django.utils import timezone
from django.utils.translation import gettext_lazy as _


def _grant_pending_access(email_address: Any, **_signal: Any) -> None:
    from portal.accounts import activation, guests

    activation.redeem_claims(email_address.user)
    guests.accept_waiting(email_address.user, email_address.email, timezone.now())


def _announce_new_address(
    user: Any, from_email_address: Any, to_email_address: Any, **_signal: Any
) -> None:
    from portal.accounts import announcements

    if from_email_address and from_email_address.email != to_email_address.email:
        announcements.login_renamed(user, from_email_address.email, to_email_address.email)


class AccountsConfig(AppConfig):
    name = "portal.accounts"
    verbose_name = _("Portal logins")

    def ready(self) -> None:
        from allauth.account.signals import email_changed, email_confirmed

        from billing.contracts.contacts import contact_changed, contracts_ended
        from portal.accounts.activation import void_misdirected_code
        from portal.accounts.occupants import turn_out

        email_confirmed.connect(_grant_pending_access)
        email_changed.connect(_announce_new_address)
        contact_changed.connect(void_misdirected_code)
        contracts_ended.connect(turn_out)
