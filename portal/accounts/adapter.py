import logging
from typing import Any

from allauth.account.adapter import DefaultAccountAdapter
from allauth.core import context as current
from allauth.mfa.adapter import DefaultMFAAdapter
from django.contrib import messages
from django.utils import translation
from django.utils.translation import gettext as _

from billing.contracts.parties import current_utility

logger = logging.getLogger(__name__)

# allauth's messages that only repeat what the next page says.
_HIDDEN_MESSAGES = ("logged_in.txt", "email_confirmation_sent.txt")


class AccountAdapter(DefaultAccountAdapter):
    def send_mail(self, template_prefix: str, email: str, context: dict[str, Any]) -> None:
        """Send in Polish and at once. In the outbox, staff could read the secret links."""
        try:
            with translation.override("pl"):
                super().send_mail(template_prefix, email, context | {"utility": current_utility()})
        except OSError as error:
            logger.error("An account e-mail could not be sent: %s", type(error).__name__)
            text = _("We could not send the e-mail. Please try again in a few minutes.")
            messages.error(current.request, text)

    def add_message(
        self, request: Any, level: int, message_template: str | None = None, *args: Any, **more: Any
    ) -> None:
        if not (message_template or "").endswith(_HIDDEN_MESSAGES):
            super().add_message(request, level, message_template, *args, **more)


class SecondFactorAdapter(DefaultMFAAdapter):
    def get_totp_issuer(self) -> str:
        return f"e-BOK {current_utility().name}".strip()
