from datetime import date, timedelta
from typing import Any

from django.db import connections

from billing.complaints.models import Deadlines, Kind


def current_deadlines() -> Deadlines:
    return Deadlines.objects.first() or Deadlines(pk=1)


def deadline_for(kind: str, received: date) -> date:
    settings = current_deadlines()
    days = settings.question_days if kind == Kind.QUESTION else settings.complaint_days
    return received + timedelta(days=days)


def seed_deadlines(using: str = "default", **_signal: Any) -> None:
    if Deadlines._meta.db_table in connections[using].introspection.table_names():
        Deadlines.objects.using(using).bulk_create([Deadlines(pk=1)], ignore_conflicts=True)
