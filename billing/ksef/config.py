"""Whether and where invoices are sent. A variable wins over what an administrator has stored."""

from django.conf import settings
from django.utils.crypto import salted_hmac
from django.utils.translation import gettext as _
from django.views.decorators.debug import sensitive_variables

from billing.common import secrets
from billing.common.refusal import Refusal
from billing.contracts.models import Customer
from billing.contracts.parties import current_utility
from billing.ksef.models import Connection, Environment, Options, Submission


def stored_connection() -> Connection:
    return Connection.objects.first() or Connection(pk=1)


def by_certificate() -> bool:
    return bool(settings.KSEF_CERTIFICATE or stored_connection().login_certificate)


def signs_offline() -> bool:
    return bool(settings.KSEF_OFFLINE_CERTIFICATE or stored_connection().offline_certificate)


def has_login_variable() -> bool:
    return bool(settings.KSEF_CERTIFICATE or settings.KSEF_TOKEN)


def has_credentials() -> bool:
    if has_login_variable():
        return True
    stored = stored_connection()
    return bool(stored.login_certificate or stored.token)


def chosen_environment() -> Environment | None:
    """The environment that somebody named. Real data may be anywhere, so there is no default."""
    chosen = settings.KSEF_ENVIRONMENT or stored_connection().environment
    return Environment(chosen) if chosen else None


def has_real_invoices() -> bool:
    return Submission.objects.filter(environment=Environment.PRODUCTION).exists()


def is_misdirected() -> bool:
    """Whether a variable names a trial KSeF, in an installation whose data is known to be real."""
    return chosen_environment() in (Environment.TEST, Environment.DEMO) and has_real_invoices()


def configured() -> bool:
    return not settings.REHEARSAL and has_credentials() and chosen_environment() is not None


def why_off() -> str:
    """Why nothing is sent, with the remedy, or "" while KSeF is on."""
    if settings.REHEARSAL:
        return _("KSeF is off, as this is a rehearsal.")
    if not has_credentials():
        return _(
            "KSeF is off. An administrator turns it on by uploading a certificate under KSeF "
            "connection, or by setting KSEF_CERTIFICATE or KSEF_TOKEN."
        )
    if chosen_environment() is None:
        return _(
            "Nothing is sent to KSeF, as no environment has been chosen. An administrator "
            "chooses it under KSeF connection, or sets KSEF_ENVIRONMENT."
        )
    return ""


def require_configured() -> None:
    if reason := why_off():
        raise Refusal(reason)


def environment() -> Environment:
    """The environment whose submissions count. With none chosen, nothing is sent to it."""
    unnamed = Environment.PRODUCTION if settings.PRODUCTION else Environment.TEST
    return chosen_environment() or unnamed


@sensitive_variables()
def token() -> str:
    if settings.KSEF_TOKEN:
        return settings.KSEF_TOKEN
    if plain := secrets.decrypt(stored_connection().token):
        return plain.decode()
    raise Refusal(_("The stored token was encrypted with another SECRET_KEY. Enter it again."))


@sensitive_variables()
def fingerprint() -> str:
    """Changes with whatever a login depends on, so that what was learnt of it is not reused."""
    stored = stored_connection()
    certificate = settings.KSEF_CERTIFICATE or stored.login_certificate
    parts = environment(), current_utility().nip, certificate or settings.KSEF_TOKEN or stored.token
    return salted_hmac("struga.ksef", "\n".join(parts), algorithm="sha256").hexdigest()


def current_options() -> Options:
    return Options.objects.first() or Options(pk=1)


def is_needed() -> bool:
    return current_options().consumers or Customer.objects.exclude(nip="").exists()
