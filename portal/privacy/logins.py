"""Closing a login: by its owner, by staff on request, or with the last customer it reached."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import date
from typing import Any

from allauth.account.models import EmailAddress
from allauth.mfa.models import Authenticator
from django.contrib.admin.models import LogEntry
from django.contrib.auth import SESSION_KEY
from django.contrib.auth.models import User
from django.contrib.sessions.models import Session
from django.db import transaction
from django.db.models import Q, QuerySet
from django.db.models.functions import Lower
from django.utils import timezone
from django.utils.translation import gettext as _

from billing.common.refusal import Refusal
from billing.complaints.models import Case
from billing.contracts.facts import facts_on
from billing.contracts.models import Customer
from billing.contracts.queries import running
from billing.payments.models import RefundRequest
from billing.privacy import operations
from billing.privacy.marks import REMOVED
from billing.privacy.models import Closure
from billing.privacy.subject import Logins
from billing.quotes.offers import ELECTRONIC
from portal.accounts import guests
from portal.accounts.models import Access, Claim, Invitation
from portal.api.models import Token
from portal.office.staffing import staff_past_and_present


@dataclass(frozen=True)
class Consequence:
    """What closing a login means for one customer that it reaches."""

    customer: Customer
    # Only a holder is shown the customer's other logins and address.
    holder: bool
    guests_losing_access: list[str]
    e_invoices_to: str


def consequences(user: User, today: date) -> list[Consequence]:
    found = []
    for access in user.accesses.select_related("customer").order_by("customer"):
        customer, holder = access.customer, access.level == Access.Level.HOLDER
        others = list(customer.accesses.exclude(user=user).values_list("level", "user__email"))
        alone = holder and all(level != Access.Level.HOLDER for level, _email in others)
        contracts = customer.contracts.filter(running(today)).prefetch_related("facts")
        by_email = any(
            facts_on(list(c.facts.all()), today).delivery == ELECTRONIC for c in contracts
        )
        losing = sorted(email for _level, email in others) if alone else []
        found.append(
            Consequence(customer, holder, losing, customer.email if holder and by_email else "")
        )
    return found


def find_login(email: str) -> User:
    user = User.objects.filter(email__iexact=email).exclude(email="").order_by("pk").first()
    if user is None:
        raise Refusal(_("No login has the address %s.") % email, "email")
    return user


def check_closable(user: User) -> None:
    if staff_past_and_present().filter(pk=user.pk).exists():
        raise Refusal(
            _(
                "A login that has worked in the back office stays, since the books name it. "
                "An administrator can block it under “Staff and roles”."
            ),
            "email",
        )


@transaction.atomic
def close(user: User, by: User) -> str:
    """Close a login for good, and return the address that it had. The address is free again."""
    user = User.objects.select_for_update(no_key=True).get(pk=user.pk)
    check_closable(user)
    if Closure.objects.filter(login=user).exists():
        raise Refusal(_("This login is already closed."))
    address = user.email
    for access in user.accesses.order_by("customer"):
        guests.withdraw(access, by if by != user else None)
    _empty(user, by)
    return address


def _empty(user: User, by: User | None) -> None:
    """Take everything off a login. Its row stays, since readings and ledger entries name it."""
    addresses = EmailAddress.objects.filter(user=user)
    # Anyone can claim an address, so only a confirmed one gives up its invitations.
    confirmed = addresses.filter(verified=True).values(lower=Lower("email"))
    Invitation.objects.filter(Q(invited_by=user) | Q(email__in=confirmed)).delete()
    for model in (EmailAddress, Authenticator, Claim, Token):
        model.objects.filter(user=user).delete()
    Token.history.filter(user=user).update(name=REMOVED, ending="", history_change_reason=None)
    logged = LogEntry.objects.filter(content_type__app_label="auth", content_type__model="user")
    logged.filter(object_id=str(user.pk)).update(object_repr=REMOVED)
    sessions = Session.objects.iterator()
    own = [one.pk for one in sessions if one.get_decoded().get(SESSION_KEY) == str(user.pk)]
    Session.objects.filter(pk__in=own).delete()
    # No name that the site gives out has a space, so this one can't be taken.
    user.username, user.is_active = f"zamknięte konto {user.pk}", False
    user.email = user.first_name = user.last_name = ""
    user.last_login = None
    user.set_unusable_password()
    user.save()
    operations.log_closure(user, by)


def close_with_customer(
    customer: Customer, addresses: Collection[str], by: User | None, **_signal: Any
) -> Logins:
    """Close the logins that reach nobody but this customer, who is being anonymised."""
    acted = list(_ever_acted_for(customer, addresses))
    theirs = {*customer.invitations.values_list("email", flat=True)}
    theirs |= {*EmailAddress.objects.filter(user__in=acted).values_list("email", flat=True)}
    theirs |= {user.email for user in acted}
    theirs |= {*customer.notices.filter(audience__contains="@").values_list("audience", flat=True)}
    already = set(Closure.objects.filter(login__in=acted).values_list("login", flat=True))
    closing = [u for u in acted if u.pk not in already and not _has_another(u, customer)]
    for user in closing:
        _empty(user, by)
    return Logins(
        frozenset(user.pk for user in acted),
        frozenset(already | {user.pk for user in closing}),
        frozenset(address.lower() for address in theirs if address),
        len(closing),
    )


def _ever_acted_for(customer: Customer, addresses: Collection[str]) -> QuerySet[User]:
    traces = (
        customer.accesses.values("user"),
        Access.history.filter(customer=customer).values("user"),
        Claim.objects.filter(code__customer=customer).values("user"),
        # Before accesses had a history, a login that has left is known only by what it did.
        customer.history.values("history_user"),
        Case.objects.filter(customer=customer).values("created_by"),
        RefundRequest.objects.filter(customer=customer).values("requested_by"),
    )
    which = Q(lower__in=addresses)
    for users in traces:
        which |= Q(pk__in=users)
    found = User.objects.annotate(lower=Lower("email")).filter(which)
    return found.exclude(pk__in=staff_past_and_present().values("pk")).order_by("pk")


def _has_another(user: User, customer: Customer) -> bool:
    """Whether the login reaches another customer, or is about to."""
    invited = guests.open_invitations(timezone.now()).filter(email=user.email.lower())
    return (
        user.accesses.exclude(customer=customer).exists()
        or Claim.objects.filter(user=user).exclude(code__customer=customer).exists()
        or invited.exclude(customer=customer).exists()
    )
