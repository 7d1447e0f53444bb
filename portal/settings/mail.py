from django.core.exceptions import ImproperlyConfigured

from portal.settings.environment import DATA_DIR, env

EMAIL_BACKEND = "billing.delivery.mail_files.EmailBackend"
EMAIL_FILE_PATH = DATA_DIR / "mail"

# The variable wins over a server that was entered in the back office.
EMAIL_URL_IS_SET = bool(env.str("EMAIL_URL", ""))
if EMAIL_URL_IS_SET:
    try:
        _server = env.email_url("EMAIL_URL")
    except (ImproperlyConfigured, ValueError):
        # The library's message may quote a piece of the password.
        raise ImproperlyConfigured(
            "EMAIL_URL must look like smtp+tls://user:password@host:587. "
            "Percent-encode @, :, / and # in the user and the password."
        ) from None
    # Port 465 speaks TLS from the first byte, but django-environ reads smtps:// as STARTTLS.
    if _server["EMAIL_PORT"] == 465 or _server.get("EMAIL_USE_SSL"):
        _server |= {"EMAIL_USE_SSL": True, "EMAIL_USE_TLS": False}
    _server["EMAIL_FILE_PATH"] = _server["EMAIL_FILE_PATH"] or EMAIL_FILE_PATH
    globals().update(_server)

# Seconds to wait for each reply, but for the one to a message's body: see billing/delivery/smtp.py.
EMAIL_TIMEOUT = 60
DEFAULT_FROM_EMAIL = env.str("STRUGA_FROM_EMAIL", "e-bok@localhost")
