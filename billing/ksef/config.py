"""Whether and where invoices are sent."""

from django.conf import settings
from django.utils.translation import gettext as _

from billing.common.refusal import Refusal
from billing.ksef.models import Environment, Options


def configured() -> bool:
    return bool(settings.KSEF_TOKEN or settings.KSEF_CERTIFICATE)


def require_configured() -> None:
    if not configured():
        raise Refusal(_("KSeF is off. Set KSEF_TOKEN or KSEF_CERTIFICATE to turn it on."))


def environment() -> Environment:
    return Environment(settings.KSEF_ENVIRONMENT)


def current_options() -> Options:
    return Options.objects.first() or Options(pk=1)
