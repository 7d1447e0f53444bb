from django.core.exceptions import ImproperlyConfigured

from portal.settings.environment import env

# Each of these wins over what an administrator has stored: see billing/ksef/config.py.
KSEF_ENVIRONMENT = env.str("KSEF_ENVIRONMENT", "")
if KSEF_ENVIRONMENT not in ("", "test", "demo", "production"):
    raise ImproperlyConfigured("KSEF_ENVIRONMENT must be test, demo or production.")

# With both a token and a certificate, the certificate is used.
# Read as they are, since `env` would take a secret that starts with $ for a variable's name.
KSEF_TOKEN = env.ENVIRON.get("KSEF_TOKEN", "").strip()
KSEF_CERTIFICATE = env.str("KSEF_CERTIFICATE", "")
KSEF_CERTIFICATE_KEY = env.str("KSEF_CERTIFICATE_KEY", "")
KSEF_CERTIFICATE_PASSWORD = env.ENVIRON.get("KSEF_CERTIFICATE_PASSWORD", "")

# KSeF issues a certificate of another type for signing the second QR code.
KSEF_OFFLINE_CERTIFICATE = env.str("KSEF_OFFLINE_CERTIFICATE", "")
KSEF_OFFLINE_CERTIFICATE_KEY = env.str("KSEF_OFFLINE_CERTIFICATE_KEY", "")
KSEF_OFFLINE_CERTIFICATE_PASSWORD = env.ENVIRON.get("KSEF_OFFLINE_CERTIFICATE_PASSWORD", "")
