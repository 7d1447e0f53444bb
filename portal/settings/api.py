from portal.settings.environment import PRODUCTION, env

REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": [
        "portal.api.authentication.PersonalTokenAuthentication",
        "rest_framework.authentication.SessionAuthentication",
    ],
    "DEFAULT_PERMISSION_CLASSES": ["rest_framework.permissions.IsAuthenticated"],
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_PARSER_CLASSES": [
        "portal.api.parsing.LimitedJSONParser",
        "rest_framework.parsers.MultiPartParser",
    ],
    "DEFAULT_FILTER_BACKENDS": ["django_filters.rest_framework.DjangoFilterBackend"],
    "DEFAULT_PAGINATION_CLASS": "portal.api.paging.Pages",
    "DEFAULT_THROTTLE_CLASSES": [
        "rest_framework.throttling.AnonRateThrottle",
        "rest_framework.throttling.UserRateThrottle",
    ],
    "DEFAULT_THROTTLE_RATES": {
        "anon": env.str("STRUGA_API_RATE_ANONYMOUS", "60/minute"),
        "user": env.str("STRUGA_API_RATE_USER", "240/minute"),
        "remote": env.str("STRUGA_API_RATE_REMOTE", "60/minute"),
        # PDFs that are rendered on each request, in the portal and the office too.
        "certificates": env.str("STRUGA_RATE_CERTIFICATES", "20/minute"),
    },
    # How many of X-Forwarded-For's addresses were written by our own proxies.
    "NUM_PROXIES": env.int("STRUGA_PROXIES", 1 if PRODUCTION else 0),
    "DEFAULT_SCHEMA_CLASS": "drf_spectacular.openapi.AutoSchema",
    "EXCEPTION_HANDLER": "portal.api.errors.handle",
    "COERCE_DECIMAL_TO_STRING": True,
    "TEST_REQUEST_DEFAULT_FORMAT": "json",
}

SPECTACULAR_SETTINGS = {
    "TITLE": "Struga API",
    "VERSION": "1",
    "DESCRIPTION": (
        "A customer's contracts, meters, readings, invoices, balance and cases, and the utility's "
        "tariffs. Send a token as `Authorization: Bearer …`. Amounts (in PLN) and volumes (in m³) "
        "are decimal strings. A range of days includes both ends.\n\n"
        "Bad input is answered with 400 and messages by field, a missing or revoked token with "
        "401, a token of the other kind with 403, another customer's record with 404, and too "
        "many requests with 429."
    ),
    "SCHEMA_PATH_PREFIX": "/api/v1/",
    "SERVE_INCLUDE_SCHEMA": False,
    "SERVE_AUTHENTICATION": [],
    "COMPONENT_SPLIT_REQUEST": True,
    "ENUM_NAME_OVERRIDES": {
        "CaseKindEnum": "billing.complaints.models.Kind",
        "NewCaseKindEnum": "billing.complaints.models.FREE_KINDS",
        "CaseStateEnum": "billing.complaints.models.State",
        "CustomerKindEnum": "portal.api.fields.CUSTOMER_KINDS",
        "InvoiceKindEnum": "portal.api.fields.INVOICE_KINDS",
        "InvoiceSideEnum": "billing.invoicing.models.Side",
        "MessageSideEnum": "billing.complaints.models.Message.Side",
        "PaymentStatusEnum": "billing.payments.queries.Status",
        "ReadingStateEnum": "billing.metering.models.Reading.State",
    },
}
