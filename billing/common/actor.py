"""The current request and user, for rows written in bulk, which bypass the history's hook."""

from typing import Any

from django.conf import settings
from django.contrib.auth.models import User
from django.db import models
from django.http import HttpRequest
from simple_history.models import HistoricalRecords


def current_request() -> HttpRequest | None:
    return getattr(HistoricalRecords.context, "request", None)


def current_user() -> User | None:
    user = getattr(current_request(), "user", None)
    return user if isinstance(user, User) else None


def user_field(label: Any = None, on_delete: Any = models.PROTECT, **options: Any) -> Any:
    """A foreign key to the user who acted. It is empty where a command or the scheduler did."""
    options = {"null": True, "related_name": "+", "verbose_name": label} | options
    return models.ForeignKey(settings.AUTH_USER_MODEL, on_delete, **options)


def record_reason(history_instance: Any, **_signal: Any) -> None:
    """Put the reason that staff gave for a task into the change log, billed time or not."""
    reason = getattr(current_request(), "change_reason", "")
    if reason and not history_instance.history_change_reason:
        longest = history_instance._meta.get_field("history_change_reason").max_length
        history_instance.history_change_reason = reason[:longest]
