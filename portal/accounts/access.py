"""The one place that decides which customers a login reaches."""

from collections.abc import Callable
from datetime import date
from functools import wraps
from typing import Any

from django.contrib.auth.base_user import AbstractBaseUser
from django.contrib.auth.decorators import login_required
from django.contrib.auth.models import AnonymousUser, User
from django.core.exceptions import PermissionDenied
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache

from billing.common.refusal import Refusal
from billing.contracts.models import Contract, Customer
from billing.contracts.queries import running
from portal.accounts.models import Access

View = Callable[..., HttpResponseBase]

# One house may well have two contracts, as for water and for sewage.
MANY_CONTRACTS = 3


def customers_of(user: AbstractBaseUser | AnonymousUser) -> QuerySet[Customer]:
    if not user.is_authenticated:
        return Customer.objects.none()
    return Customer.objects.filter(accesses__user=user.pk)


def contracts_reached(user: AbstractBaseUser | AnonymousUser) -> QuerySet[Contract]:
    return Contract.objects.filter(customer__in=customers_of(user))


def is_manager(user: AbstractBaseUser | AnonymousUser, today: date) -> bool:
    """Whether a login has many running contracts, or has them under several customer numbers."""
    contracts = contracts_reached(user).filter(running(today)).order_by()
    holders = list(contracts.values_list("customer", flat=True)[:MANY_CONTRACTS])
    return len(holders) == MANY_CONTRACTS or len(set(holders)) > 1


def login_view(view: View) -> View:
    """A page of all the customers that a login reaches. It must go through `customers_of`."""

    @wraps(view)
    def guarded(request: HttpRequest, **kwargs: Any) -> HttpResponseBase:
        refuse_changes_by_staff(request)
        return view(request, **kwargs)

    return never_cache(login_required(guarded))


def customer_view(view: View) -> View:
    """Pass a view the `Customer` of `klient/<customer>/`, or 404 if the login can't reach it.

    The view must look up everything else through that customer.
    """

    @wraps(view)
    def guarded(request: HttpRequest, customer: str, **kwargs: Any) -> HttpResponseBase:
        found = get_object_or_404(customers_of(request.user), number=customer)
        refuse_changes_by_staff(request)
        request.customer = found  # type: ignore[attr-defined]
        return view(request, found, **kwargs)

    return never_cache(login_required(guarded))


def holder_view(view: View) -> View:
    """A `customer_view` that guests are kept out of."""

    @wraps(view)
    def guarded(request: HttpRequest, customer: Customer, **kwargs: Any) -> HttpResponseBase:
        if not is_holder(request.user, customer):
            raise PermissionDenied
        return view(request, customer, **kwargs)

    return customer_view(guarded)


def is_holder(user: AbstractBaseUser | AnonymousUser, customer: Customer) -> bool:
    held = customer.accesses.filter(level=Access.Level.HOLDER, user__is_staff=False)
    return held.filter(user=user.pk).exists()


def refuse_changes_by_staff(request: HttpRequest) -> None:
    """Staff are given no access. A login made staff from a shell keeps its own, only to read."""
    writes = request.method not in ("GET", "HEAD", "OPTIONS")
    if writes and request.user.is_staff and customers_of(request.user).exists():
        raise PermissionDenied


def refuse_staff(user: User) -> None:
    if user.is_staff:
        raise Refusal(
            _(
                "A staff login can't be given access to a customer. For your own bills, log out "
                "and set up an account with a private e-mail address."
            )
        )


def user_of(request: HttpRequest) -> User:
    """The login behind a request that has passed a login check."""
    if not isinstance(request.user, User):
        raise PermissionDenied
    return request.user
