"""Giving and withdrawing access to a customer."""

import hashlib
import secrets
from contextlib import suppress
from datetime import datetime, timedelta

from allauth.account.models import EmailAddress
from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import QuerySet
from django.utils.translation import gettext as _

from billing.common.refusal import Refusal
from billing.contracts.models import Customer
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
    if not EmailAddress.objects.filter(user=user, email=invitation.email, verified=True).exists():
        raise Refusal(_("This invitation is for another e-mail address. Log in with that one."))
    if not Invitation.objects.filter(pk=invitation.pk).delete()[0]:
        raise Refusal(_("This invitation is no longer valid."))
    Access.objects.get_or_create(
        user=user, customer_id=invitation.customer_id, defaults={"level": Access.Level.GUEST}
    )


def accept_waiting(user: User, email: str, now: datetime) -> None:
    for invitation in open_invitations(now).filter(email=email.lower()):
        with suppress(Refusal):
            accept(invitation, user)


@transaction.atomic
def withdraw(access: Access) -> None:
    """End a login's access. If no holder is left, the guests and invitations are removed too."""
    customer = access.customer
    access.delete()
    customer.invitations.filter(invited_by=access.user_id).delete()
    if not customer.accesses.filter(level=Access.Level.HOLDER).exists():
        customer.accesses.all().delete()
        customer.invitations.all().delete()
