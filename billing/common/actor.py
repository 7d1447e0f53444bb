"""Who is acting, for records that are written in bulk and so miss the history's own hook."""

from django.contrib.auth.models import User
from simple_history.models import HistoricalRecords


def current_user() -> User | None:
    user = getattr(getattr(HistoricalRecords.context, "request", None), "user", None)
    return user if isinstance(user, User) else None
