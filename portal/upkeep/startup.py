"""What `check --deploy` reports, and what stops production from starting."""

import logging
from collections.abc import Callable
from typing import Any

from django.conf import settings
from django.core import checks
from django.db import DatabaseError, connections
from django.utils import translation

from billing.delivery import mail_server
from billing.delivery.headers import read_mailbox
from billing.delivery.models import MailServer
from portal.demo.accounts import demo_logins

logger = logging.getLogger(__name__)


def deployment_problems(**_check: Any) -> list[checks.CheckMessage]:
    try:
        logins = [user.email for user in demo_logins()]
    except DatabaseError:
        # Before the first migration, or while the database is still starting.
        return []
    if not logins:
        return []
    return [
        checks.Error(
            f"The database holds demo accounts, whose password is public: {', '.join(logins)}.",
            hint="Run production on a database that the demo has never filled.",
            id="struga.E001",
        )
    ]


def mail_server_problems(**_check: Any) -> list[checks.CheckMessage]:
    no_server = _warnings(mail_server.server_problem, "struga.W001")
    return no_server + _warnings(_default_sender, "struga.W003")


def sender_problems(**_check: Any) -> list[checks.CheckMessage]:
    # This runs before most commands, so the database is asked only if the variable is bad.
    if read_mailbox(settings.DEFAULT_FROM_EMAIL):
        return []
    return _warnings(mail_server.sender_problem, "struga.W002")


def _default_sender(_entered: MailServer | None) -> str:
    by_variable = mail_server.set_by_variable() and mail_server.in_use()
    if by_variable and settings.DEFAULT_FROM_EMAIL.endswith("@localhost"):
        return "Set STRUGA_FROM_EMAIL: most servers refuse mail from an address at localhost."
    return ""


def _warnings(problem: Callable[[MailServer | None], str], name: str) -> list[checks.CheckMessage]:
    """Only warnings: billing and printing go on without mail, and it is set up after the start."""
    with translation.override("en"):
        try:
            reason = problem(mail_server.entered())
        except DatabaseError:
            # Before the first migration no server has been entered.
            reason = problem(None)
    return [checks.Warning(reason, id=name)] if reason else []


def refuse_unsafe_start(**_signal: Any) -> None:
    if not settings.PRODUCTION:
        return
    for warning in mail_server_problems() + sender_problems():
        logger.warning(warning.msg)
    problems = deployment_problems()
    # Servers fork after this, and children must not share a connection.
    connections.close_all()
    if problems:
        # Celery would log any ordinary exception from a signal and start regardless.
        raise SystemExit("\n".join(map(str, problems)))
