import gc

import django_stubs_ext

from portal.settings import environment, rehearsal
from portal.settings.environment import ASSETS_DIR, DATA_DIR, env

django_stubs_ext.monkeypatch()

DEBUG = env.bool("STRUGA_DEBUG", False)
PRODUCTION = environment.PRODUCTION
REHEARSAL = environment.REHEARSAL
SITE_URL = environment.SITE_URL
REDIS_URL = environment.REDIS_URL
# Contracts billed in one transaction, flats aside.
BILLING_CHUNK_SIZE = max(1, env.int("STRUGA_CHUNK_SIZE", 500))

INSTALLED_APPS = [
    "portal.household",
    "portal.accounts",
    "portal.office",
    "portal.apps.Complaints",
    "portal.apps.TariffChanges",
    "portal.apps.Payments",
    "portal.apps.Delivery",
    "portal.apps.Ksef",
    "portal.apps.Effluent",
    "portal.apps.MovingIn",
    "portal.apps.Errands",
    "portal.apps.Privacy",
    "portal.buildings",
    "portal.setup",
    "portal.api",
    "portal.demo",
    "portal.upkeep",
    "portal.ui",
    "billing.privacy",
    "billing.reports",
    "billing.moving_in",
    "billing.errands",
    "billing.workflows",
    "billing.quotes",
    "billing.imports",
    "billing.complaints",
    "billing.tariff_changes",
    "billing.payments",
    "billing.delivery",
    "billing.ksef",
    "billing.invoicing",
    "billing.effluent",
    "billing.ledger",
    "billing.metering",
    "billing.contracts",
    "billing.common",
    "tariffs",
    "whitenoise.runserver_nostatic",
    "portal.office.admin_config.OfficeAdminConfig",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.contrib.humanize",
    "django.contrib.staticfiles",
    "allauth",
    "allauth.account",
    "allauth.mfa",
    "csp",
    "django_filters",
    "drf_spectacular",
    "drf_spectacular_sidecar",
    "rest_framework",
    "simple_history",
]

MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "csp.middleware.CSPMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "portal.language.polish_by_default",
    "django.middleware.locale.LocaleMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "allauth.account.middleware.AccountMiddleware",
    "simple_history.middleware.HistoryRequestMiddleware",
    "portal.delivery.misprints.warn_staff",
    "portal.upkeep.unavailable.UnavailableMiddleware",
]

ROOT_URLCONF = "portal.urls"
PAGE_LINKS = "portal.links.path_of"
WSGI_APPLICATION = "portal.wsgi.application"

TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [ASSETS_DIR / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
            ],
            "builtins": ["django.templatetags.i18n", "billing.common.filters", "portal.ui.filters"],
        },
    }
]

if env.str("DATABASE_URL", ""):
    _database = env.db_url("DATABASE_URL")
else:
    _file = DATA_DIR / (rehearsal.DATABASE if REHEARSAL else "struga.sqlite3")
    _database = {"ENGINE": "django.db.backends.sqlite3", "NAME": str(_file)}
if _database["ENGINE"].endswith("sqlite3"):
    _database["OPTIONS"] = {
        # SQLite has no row locks, so each transaction takes the write lock at its start.
        "transaction_mode": "IMMEDIATE",
        "timeout": 60,
        # Without recursive triggers, REPLACE would slip past the guards on issued rows.
        "init_command": "PRAGMA journal_mode=WAL; PRAGMA recursive_triggers=ON",
    }
else:
    _database |= {"CONN_MAX_AGE": 60, "CONN_HEALTH_CHECKS": True}
DATABASES = {"default": _database}
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

LANGUAGE_CODE = "pl"
LANGUAGES = [("pl", "Polski"), ("en", "English")]
TIME_ZONE = "Europe/Warsaw"
USE_TZ = True

STATIC_URL = "/static/"
STATICFILES_DIRS = [ASSETS_DIR / "static"]
# Served straight from the packages, so no installation needs `collectstatic`.
WHITENOISE_USE_FINDERS = True

# Documents and uploads have no URL of their own: views hand them to those entitled.
MEDIA_ROOT = DATA_DIR / "files"
BACKUP_DIR = DATA_DIR / "backups"
_files = "django.core.files.storage.FileSystemStorage"
if env.str("DATABASE_URL", "") and not env.str("STRUGA_DATA_DIR", ""):
    _files = "portal.upkeep.folder.GuessedFolder"
STORAGES = {
    "default": env.json("STRUGA_STORAGE", default={"BACKEND": _files}),
    "staticfiles": {"BACKEND": "django.contrib.staticfiles.storage.StaticFilesStorage"},
}

# Start-up, runs and imports make many objects and few cycles, so collecting less often is faster.
# Old garbage must still be collected every few chunks, or a run's memory would grow with the town.
gc.set_threshold(50_000, 1, 1)
