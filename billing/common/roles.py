from collections.abc import Iterable
from typing import Any

from django.contrib.auth.base_user import AbstractBaseUser
from django.contrib.auth.models import AnonymousUser, Group, User
from django.db import models
from django.utils.translation import gettext_lazy as _


class Role(models.TextChoices):
    """What a member of staff may change. Every role may read; the auditor only reads."""

    CLERK = "clerk", _("Clerk")
    BILLING = "billing", _("Billing operator")
    TARIFFS = "tariffs", _("Tariff administrator")
    AUDITOR = "auditor", _("Auditor (read-only)")


def roles_of(user: AbstractBaseUser | AnonymousUser) -> frozenset[Role]:
    """The user's roles: all for a superuser, and none for anyone who is not active staff."""
    if not (isinstance(user, User) and user.is_active and user.is_staff):
        return frozenset()
    if user.is_superuser:
        return frozenset(Role)
    # A page asks many times, so the answer is kept on the request's user.
    if "_roles" not in user.__dict__:
        names = user.groups.filter(name__in=Role.values).values_list("name", flat=True)
        user.__dict__["_roles"] = frozenset(map(Role, names))
    return user.__dict__["_roles"]


def has_role(user: AbstractBaseUser | AnonymousUser, roles: Iterable[Role]) -> bool:
    return not roles_of(user).isdisjoint(roles)


def emails_of(role: Role) -> set[str]:
    holders = models.Q(groups__name=role) | models.Q(is_superuser=True)
    staff = User.objects.filter(holders, is_active=True, is_staff=True)
    return set(staff.values_list("email", flat=True))


def create_groups(using: str = "default", **_signal: Any) -> None:
    for role in Role:
        Group.objects.using(using).get_or_create(name=role.value)
