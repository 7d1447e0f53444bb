"""The site's own tables, and the libraries', added to what anonymising goes through."""

from typing import Any

from allauth.account.models import EmailAddress, EmailConfirmation
from allauth.mfa.models import Authenticator
from django.contrib.admin.models import LogEntry
from django.contrib.auth.models import Group, Permission, User
from django.contrib.contenttypes.models import ContentType
from django.contrib.sessions.models import Session

from billing.privacy.inventory import of_customer
from billing.privacy.marks import REMOVED
from billing.privacy.subject import Subject
from billing.privacy.tables import Erased, Table, every_row
from portal.accounts.models import Access, ActivationCode, Invitation
from portal.api.models import Token
from portal.household.models import AccessibilityStatement, Outage
from portal.office.models import Appointment
from portal.upkeep.models import Chore

IMPERSONAL: list[Any] = [
    AccessibilityStatement,
    Appointment,
    ContentType,
    Group,
    Outage,
    Permission,
]

TABLES = [
    Table(Access, of_customer(), deleted=True),
    Table(ActivationCode, of_customer(), deleted=True),
    Table(Invitation, of_customer(), deleted=True),
    Table(LogEntry, nearby=every_row, searched="object_repr change_message", kept="object_id"),
    Table(Chore, nearby=every_row, searched="faults"),
    # These go when a login is closed.
    Table(User, elsewhere="password username first_name last_name email"),
    Table(EmailAddress, elsewhere="email"),
    Table(EmailConfirmation, elsewhere="key"),
    Table(Authenticator, elsewhere="data"),
    Table(Session, elsewhere="session_key session_data"),
    Table(Token, elsewhere="name digest ending"),
]


def clear_admin_log(subject: Subject, done: Erased, **_signal: Any) -> None:
    """Blank what the admin's log says of the customer's own rows."""
    for model, ids in done.ids.items():
        entries = LogEntry.objects.filter(content_type=ContentType.objects.get_for_model(model))
        theirs = [pk for pk, row in entries.values_list("pk", "object_id") if _id(row) in ids]
        done.rows += entries.filter(pk__in=theirs).update(object_repr=REMOVED, change_message="")


def _id(text: str | None) -> int | None:
    return int(text) if text and text.isdigit() else None
