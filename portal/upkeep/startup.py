"""Stops production from starting on a database that holds the demo's logins."""

from typing import Any

from django.conf import settings
from django.core import checks
from django.db import DatabaseError, connections

from portal.demo.accounts import demo_logins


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


def refuse_unsafe_start(**_signal: Any) -> None:
    if not settings.PRODUCTION:
        return
    problems = deployment_problems()
    # Servers fork after this, and children must not share a connection.
    connections.close_all()
    if problems:
        # Celery would log any ordinary exception from a signal and start regardless.
        raise SystemExit("\n".join(map(str, problems)))
