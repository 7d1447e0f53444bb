"""Adding staff, setting their roles and resetting their second factor."""

import uuid
from collections.abc import Collection
from datetime import datetime

from allauth.account.models import EmailAddress
from allauth.mfa.models import Authenticator
from django.contrib.auth.models import Group, User
from django.db import transaction
from django.db.models import Q, QuerySet
from django.urls import reverse
from django.utils.translation import gettext as _

from billing.common.polish import in_polish
from billing.common.refusal import Refusal
from billing.common.roles import Role
from billing.delivery.notices import notify_staff
from portal.accounts import guests
from portal.office.models import Appointment


@transaction.atomic
def enrol(email: str) -> User:
    """Find or create a new staff member's login, and e-mail them how to set a password."""
    email = email.lower()
    owned = EmailAddress.objects.filter(email__iexact=email, verified=True).first()
    user = owned.user if owned else User.objects.filter(email__iexact=email).first()
    if user and user.is_staff:
        raise Refusal(_("%s is already a member of staff.") % email, "email")
    user = user or User(username=uuid.uuid4().hex, email=email)
    if not owned:
        # Anyone can sign up with somebody else's address, so that password proves nothing.
        user.set_unusable_password()
        user.save()
        EmailAddress.objects.filter(user=user).delete()
        EmailAddress.objects.create(user=user, email=email, verified=True, primary=True)
    notify_staff(
        [email],
        key=f"staff-enrolled:{uuid.uuid4().hex}",
        subject=in_polish(lambda: _("Your account in the back office")),
        body=in_polish(
            lambda: _("You have been added to the staff. Follow the link to set your password.")
        ),
        link=reverse("account_reset_password"),
    )
    return user


@transaction.atomic
def appoint(
    user: User, roles: Collection[str], *, administrator: bool, active: bool, by: User
) -> None:
    """Set a user's roles and rights. With no role, only an administrator remains staff.

    A login that is or was staff until now loses its access to customers.
    """
    if user == by and not (administrator and active):
        raise Refusal(_("You can't take away your own administrator's rights."))
    if user.is_staff or roles or administrator:
        for access in user.accesses.all():
            guests.withdraw(access, by)
    user.is_staff = bool(roles) or administrator
    user.is_superuser, user.is_active = administrator, active
    user.save()
    user.groups.set(Group.objects.filter(name__in=roles))
    _record_rights(user)


@transaction.atomic
def reset_second_factor(user: User, now: datetime) -> None:
    """Remove a user's second factor, as for a lost phone. Production then demands a new one."""
    Authenticator.objects.filter(user=user).delete()
    _record_rights(user, second_factor_reset_at=now)


def _record_rights(user: User, **more: datetime) -> None:
    names = user.groups.filter(name__in=Role.values).values_list("name", flat=True)
    rights = {
        "roles": in_polish(lambda: ", ".join(str(Role(name).label) for name in sorted(names))),
        "administrator": user.is_superuser,
        "active": user.is_active,
        **more,
    }
    if not Appointment.objects.filter(user=user, **rights).exists():
        Appointment.objects.update_or_create(user=user, defaults=rights)


def staff_past_and_present() -> QuerySet[User]:
    ever = Q(is_staff=True) | Q(pk__in=Appointment.objects.values("user"))
    return User.objects.filter(ever).order_by("-is_staff", "email")
