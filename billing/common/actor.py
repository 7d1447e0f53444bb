"""Who is acting, for records that are written in bulk and so miss the history's own hook."""

from django.contrib.auth.models import User
from django.http import HttpRequest
from simple_history.models import HistoricalRecords


def current_request() -> HttpRequest | None:
    return getattr(HistoricalRecords.context, "request", None)


def current_user() -> User | None:
    user = getattr(current_request(), "user", None)
    return user if isinstance(user, User) else None
