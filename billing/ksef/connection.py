"""What an administrator stores so that Struga can log in to KSeF and sign offline codes."""

from datetime import datetime
from typing import Any

from django.conf import settings
from django.db import transaction
from django.utils.translation import gettext as _
from django.views.decorators.debug import sensitive_variables

from billing.common import secrets
from billing.common.refusal import Refusal
from billing.ksef import certificates, config
from billing.ksef.models import Contact, Environment


def choose_environment(environment: str, *, made_up_data: bool = False) -> None:
    """Say where invoices go, or with "" that they go nowhere."""
    _refuse_if_set("KSEF_ENVIRONMENT")
    if environment and Environment(environment) != Environment.PRODUCTION:
        if config.has_real_invoices():
            raise Refusal(
                _(
                    "This installation has real invoices for KSeF. Make the trial in a separate "
                    "one, with made-up customers."
                ),
                "environment",
            )
        if not made_up_data:
            raise Refusal(
                _("Real data must not go to a trial KSeF. Confirm that all data here is made up."),
                "made_up_data",
            )
    _store(environment=environment)


@sensitive_variables()
def save_certificate(
    setting: str, certificate: bytes, key: bytes, password: str, now: datetime
) -> None:
    """Store `certificates.LOGIN` or `OFFLINE`. The password is needed only here, and not kept."""
    _refuse_if_set(setting)
    signer = certificates.read(certificate, key, password)
    certificates.check(signer, setting, now)
    name = certificates.FIELDS[setting]
    _store(**{name: secrets.encrypt(signer.pem), f"{name}_serial": signer.serial})


@transaction.atomic
def remove_certificate(setting: str) -> None:
    name = certificates.FIELDS[setting]
    _store(**{name: "", f"{name}_serial": ""})
    options = config.current_options()
    if options.offline and not config.signs_offline():
        options.offline = False
        options.save()


@sensitive_variables()
def save_token(token: str, now: datetime) -> None:
    _refuse_if_set("KSEF_TOKEN")
    token = token.strip()
    if not (token.isascii() and token.isprintable() and len(token.split()) == 1):
        raise Refusal(_("A token is one line with no spaces. Copy it whole."), "token")
    _store(token=secrets.encrypt(token.encode()), token_entered=now)


def remove_token() -> None:
    _store(token="", token_entered=None)


def _refuse_if_set(variable: str) -> None:
    if getattr(settings, variable):
        raise Refusal(_("This is set on the server by %s. Change it there.") % variable)


@sensitive_variables()
@transaction.atomic
def _store(**changes: Any) -> None:
    connection = config.stored_connection()
    for name, value in changes.items():
        setattr(connection, name, value)
    connection.save(update_fields=None if connection._state.adding else list(changes))
    # The last failure was that of the old settings. A wait that KSeF set still holds.
    Contact.objects.filter(throttled=False).update(failures=0, error="", retry_at=None)
