from portal.settings.environment import DATA_DIR, env

if env.str("EMAIL_URL", ""):
    globals().update(env.email_url("EMAIL_URL"))
else:
    EMAIL_BACKEND = "billing.delivery.mail_files.EmailBackend"
    EMAIL_FILE_PATH = DATA_DIR / "mail"

EMAIL_TIMEOUT = 20
DEFAULT_FROM_EMAIL = env.str("STRUGA_FROM_EMAIL", "e-bok@localhost")
