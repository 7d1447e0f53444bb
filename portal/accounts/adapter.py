import logging
from contextlib import suppress
from typing import Any

from allauth.account.adapter import DefaultAccountAdapter
from allauth.core import context as current
from allauth.mfa.adapter import DefaultMFAAdapter
from django.contrib.sites.shortcuts import get_current_site
from django.core.mail import EmailMessage
from django.utils import translation
from django.utils.translation import gettext as _

from billing.common.refusal import Refusal
from billing.contracts.parties import current_utility
from billing.delivery import mail_server
from billing.delivery.emails import from_utility
from billing.delivery.handover import send_now
from billing.delivery.models import Problem

logger = logging.getLogger(__name__)

# allauth's messages that only repeat what the next page says.
_HIDDEN_MESSAGES = ("logged_in.txt", "email_confirmation_sent.txt")


class MailNotSent(Refusal):
    """An e-mail that the visitor is waiting for did not go. It is shown on their form."""

    # The route of the page to show it on instead.
    remedy = ""


class ConfirmationNotSent(MailNotSent):
    remedy = "account_login"


class AccountAdapter(DefaultAccountAdapter):
    def send_mail(self, template_prefix: str, email: str, context: dict[str, Any]) -> None:
        """Send in Polish and at once. In the outbox, staff could read the secret links."""
        problem = Problem.SERVER if mail_server.problem() else None
        problem = problem or send_now(self._compose(template_prefix, email, context)).problem
        # What the server has but did not confirm will most likely arrive.
        if problem in (None, Problem.UNCONFIRMED):
            return
        logger.error("An account e-mail could not be sent: %s", problem)
        if problem == Problem.REFUSED:
            raise MailNotSent(_("The mail server refused this address. Check it for typos."))
        if template_prefix.endswith("confirmation_signup"):
            raise ConfirmationNotSent(
                _(
                    "We could not send the e-mail that confirms your address. Your account is "
                    "made: log in after five minutes, and we will send it again."
                )
            )
        raise MailNotSent(_("We could not send the e-mail. Please try again in a few minutes."))

    def send_notification_mail(self, *args: Any, **more: Any) -> None:
        """The change is made by now, and the first administrator makes some before mail works."""
        with suppress(MailNotSent):
            super().send_notification_mail(*args, **more)

    def _compose(self, template_prefix: str, email: str, context: dict[str, Any]) -> EmailMessage:
        site = {"current_site": get_current_site(current.request), "utility": current_utility()}
        context = {"request": current.request, "email": email} | site | context
        with translation.override("pl"):
            letter = self.render_mail(template_prefix, email, context)
        composed = from_utility(letter.subject, letter.body, email)
        composed.alternatives = getattr(letter, "alternatives", [])
        return composed

    def add_message(
        self, request: Any, level: int, message_template: str | None = None, *args: Any, **more: Any
    ) -> None:
        if not (message_template or "").endswith(_HIDDEN_MESSAGES):
            super().add_message(request, level, message_template, *args, **more)


class SecondFactorAdapter(DefaultMFAAdapter):
    def get_totp_issuer(self) -> str:
        return f"e-BOK {current_utility().name}".strip()
