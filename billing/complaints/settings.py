from datetime import date, timedelta
from typing import Any

from django.db import connections

from billing.complaints.models import CaseSettings, Kind


def current_settings() -> CaseSettings:
    return CaseSettings.objects.first() or CaseSettings(pk=1)


def deadline_for(kind: str, received: date) -> date:
    settings = current_settings()
    days = settings.question_days if kind == Kind.QUESTION else settings.complaint_days
    return received + timedelta(days=days)


def warning_until(today: date) -> date:
    """The latest deadline at which an open case counts as urgent today."""
    return today + timedelta(days=current_settings().warning_days)


def seed_settings(using: str = "default", **_signal: Any) -> None:
    if CaseSettings._meta.db_table in connections[using].introspection.table_names():
        CaseSettings.objects.using(using).bulk_create([CaseSettings(pk=1)], ignore_conflicts=True)
