"""Giving and withdrawing access to a customer."""

import hashlib
import secrets
from contextlib import suppress
from datetime import date, datetime, timedelta

from allauth.account.models import EmailAddress
from django.contrib.auth.models import User
from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.db.models import QuerySet
from django.utils.translation import gettext as _

from billing.common.refusal import Refusal
from billing.contracts.models import Customer
from billing.delivery.safeguards import RECENT
from portal.accounts import announcements
from portal.accounts.access import is_holder, refuse_staff
from portal.accounts.models import Access, Invitation

VALID_FOR = timedelta(days=14)
MOST_GUESTS = 20


def _digest(token: str) -> str:
    return hashlib.sha256(token.encode()).hexdigest()


def open_invitations(now: datetime) -> QuerySet[Invitation]:
    return Invitation.objects.filter(expires_at__gt=now)


def find_invitation(token: str, now: datetime) -> Invitation | None:
    return open_invitations(now).filter(digest=_digest(token)).select_related("customer").first()


@transaction.atomic
def invite(customer: Customer, email: str, by: User, now: datetime) -> str:
    """Invite an address, in place of any earlier invitation to it. Returns the link's token."""
    email = email.lower()
    if customer.accesses.filter(user__email__iexact=email).exists():
        raise Refusal(_("This person already has access."), "email")
    others = open_invitations(now).filter(customer=customer).exclude(email=email).count()
    if others + customer.accesses.filter(level=Access.Level.GUEST).count() >= MOST_GUESTS:
        raise Refusal(_("At most %s people can be given access.") % MOST_GUESTS, "email")
    token = secrets.token_urlsafe(24)
    Invitation.objects.update_or_create(
        customer=customer,
        email=email,
        defaults={"digest": _digest(token), "invited_by": by, "expires_at": now + VALID_FOR},
    )
    return token


@transaction.atomic
def accept(invitation: Invitation, user: User) -> None:
    """Make the user a guest. They must own the invited address, so a forwarded link is useless."""
    refuse_staff(user)
    if not EmailAddress.objects.filter(user=user, email=invitation.email, verified=True).exists():
        raise Refusal(_("This invitation is for another e-mail address. Log in with that one."))
    if not Invitation.objects.filter(pk=invitation.pk).delete()[0]:
        raise Refusal(_("This invitation is no longer valid."))
    grant(user, invitation.customer, Access.Level.GUEST)


def grant(user: User, customer: Customer, level: str, reason: str = "") -> Access:
    """Let a login in, unless it is in already. It is logged, and the customer is told."""
    if known := user.accesses.filter(customer=customer).first():
        return known
    access = Access(user=user, customer=customer, level=level)
    # While a new login confirms its address, the request has no user yet.
    vars(access)["_history_user"] = user
    vars(access)["_change_reason"] = reason[:100] or None
    access.save()
    announcements.new_login(access)
    return access


def gained_lately(user: User | None, customer: Customer, day: date) -> Access | None:
    """The login's access, if it was so new on that day that the customer may not know of it."""
    return customer.accesses.filter(user=user, created_at__date__gte=day - RECENT).first()


def has_lost_access(user: User | None, customer: Customer) -> bool:
    """Whether a customer's login that once acted for them reaches them no more."""
    return bool(user and not user.is_staff) and not customer.accesses.filter(user=user).exists()


def accept_waiting(user: User, email: str, now: datetime) -> None:
    for invitation in open_invitations(now).filter(email=email.lower()):
        with suppress(Refusal):
            accept(invitation, user)


@transaction.atomic
def withdraw(access: Access, by: User | None = None) -> None:
    """End a login's access. If no holder is left, the guests and invitations are removed too.

    A holder who is removed `by` somebody else is told, and so is the customer.
    """
    # Of two holders who remove each other at once, only the first still may.
    customer = Customer.objects.select_for_update(no_key=True).get(pk=access.customer_id)
    if by and not by.is_staff and not is_holder(by, customer):
        raise PermissionDenied
    if by and by != access.user and access.level == Access.Level.HOLDER:
        announcements.holder_removed(access, by)
    access.delete()
    customer.invitations.filter(invited_by=access.user_id).delete()
    if not customer.accesses.filter(level=Access.Level.HOLDER).exists():
        customer.accesses.all().delete()
        customer.invitations.all().delete()
