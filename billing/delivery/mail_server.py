"""Which mail server Struga uses, and why mail can't go.

`EMAIL_URL` comes first, then the server entered in the back office. With neither, mail waits in
production and goes to files elsewhere. A rehearsal's mail always goes to files.
"""

from typing import Any

from django.conf import settings
from django.core.mail import get_connection
from django.core.mail.backends.base import BaseEmailBackend
from django.utils.crypto import salted_hmac
from django.utils.translation import gettext as _

from billing.common import secrets
from billing.common.refusal import Refusal
from billing.contracts.parties import current_utility
from billing.delivery import mail_files, smtp
from billing.delivery.headers import Mailbox, read_mailbox
from billing.delivery.models import MailServer, Security

SMTP = "django.core.mail.backends.smtp.EmailBackend"
# Backends that take a message and deliver it to nobody.
NO_SERVER = {
    "billing.delivery.mail_files.EmailBackend",
    *(
        f"django.core.mail.backends.{name}.EmailBackend"
        for name in ("filebased", "console", "dummy", "locmem")
    ),
}


def set_by_variable() -> bool:
    return settings.EMAIL_URL_IS_SET or settings.EMAIL_BACKEND not in NO_SERVER


def entered() -> MailServer | None:
    """The server entered in the back office, unless the variable overrides it."""
    return None if set_by_variable() else MailServer.objects.first()


def configured() -> bool:
    """Whether a real mail server is set, by the variable or in the back office."""
    return _variable_names_server() or entered() is not None


def _variable_names_server() -> bool:
    if settings.EMAIL_BACKEND == SMTP:
        return bool(settings.EMAIL_HOST)
    return settings.EMAIL_BACKEND not in NO_SERVER


def in_use() -> bool:
    """Whether mail is handed to a real server."""
    return configured() and not settings.REHEARSAL


def problem() -> str:
    """Why no mail can go, or "" if it can. Outside production, files will do."""
    server = entered()
    return server_problem(server) or sender_problem(server)


def server_problem(server: MailServer | None) -> str:
    """The part of `problem` that is about the server. `server` is the one `entered`."""
    if settings.REHEARSAL:
        return ""
    if server:
        if _password(server) is None:
            return _(
                "E-mails are waiting: the mail server's password was stored under another "
                "SECRET_KEY. An administrator must enter it again."
            )
        return ""
    if _variable_names_server() or not (settings.PRODUCTION or settings.EMAIL_BACKEND == SMTP):
        return ""
    if set_by_variable():
        return _(
            "E-mails are waiting: EMAIL_URL names no mail server. Correct it, or remove it and "
            "enter the server in the back office."
        )
    return _(
        "E-mails are waiting: no mail server is set. An administrator can enter one in the back "
        "office, or set EMAIL_URL."
    )


def sender_problem(server: MailServer | None) -> str:
    if server or read_mailbox(settings.DEFAULT_FROM_EMAIL):
        return ""
    return _(
        "E-mails are waiting: STRUGA_FROM_EMAIL must be one address, such as ebok@example.com or "
        "Wodociągi <ebok@example.com>, but it is “%s”."
    ) % (settings.DEFAULT_FROM_EMAIL,)


def sender() -> Mailbox:
    """Whom mail comes from. Unless the setting has a name, it is the utility's."""
    server = entered()
    found = read_mailbox(server.sender if server else settings.DEFAULT_FROM_EMAIL)
    if found is None:
        raise Refusal(sender_problem(None))
    return Mailbox(found.name or current_utility().name, found.address)


def backend(timeout: float | None = None) -> BaseEmailBackend:
    """What takes the mail, not yet opened. Raises `Refusal` if there is a `problem`."""
    if reason := problem():
        raise Refusal(reason)
    if settings.REHEARSAL:
        return mail_files.EmailBackend()
    if options := _smtp_options():
        return smtp.EmailBackend(**options, timeout=timeout)
    other: BaseEmailBackend = get_connection(timeout=timeout)
    return other


def address() -> str:
    """The server's host and port, for people."""
    options = _smtp_options()
    return ":".join(str(options[part]) for part in ("host", "port") if options.get(part))


def fingerprint() -> str:
    """Changes with the server, its login or the sender's address, and gives none of them away."""
    server = entered()
    parts = [settings.EMAIL_BACKEND, _smtp_options()]
    parts.append(server.sender if server else settings.DEFAULT_FROM_EMAIL)
    return salted_hmac(__name__, repr(parts), algorithm="sha256").hexdigest()


def _smtp_options() -> dict[str, Any]:
    if server := entered():
        return {
            "host": server.host,
            "port": server.port,
            "username": server.username,
            "password": _password(server) or "",
            "use_tls": server.security == Security.STARTTLS,
            "use_ssl": server.security == Security.TLS,
        }
    if settings.EMAIL_BACKEND == SMTP:
        return {
            "host": settings.EMAIL_HOST,
            "port": settings.EMAIL_PORT,
            "username": settings.EMAIL_HOST_USER,
            "password": settings.EMAIL_HOST_PASSWORD,
            "use_tls": settings.EMAIL_USE_TLS,
            "use_ssl": settings.EMAIL_USE_SSL,
        }
    return {}


def _password(server: MailServer) -> str | None:
    """None if it can't be decrypted."""
    secret = secrets.decrypt(server.password) if server.password else b""
    return None if secret is None else secret.decode()
