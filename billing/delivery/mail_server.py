"""Which mail server Struga uses, and why mail can't go."""

from django.conf import settings
from django.utils.translation import gettext as _

# Backends that take a message and deliver it to nobody.
NO_SERVER = {
    "billing.delivery.mail_files.EmailBackend",
    *(
        f"django.core.mail.backends.{name}.EmailBackend"
        for name in ("filebased", "console", "dummy", "locmem")
    ),
}


def configured() -> bool:
    """Whether a real mail server is set."""
    return settings.EMAIL_BACKEND not in NO_SERVER


def problem() -> str:
    """Why no mail can go, or "" if it can. Outside production, files will do."""
    if settings.PRODUCTION and not configured():
        return _("No mail server is set, so e-mails are waiting.")
    return ""
