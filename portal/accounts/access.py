"""The one place that decides which customers a login reaches."""

from collections.abc import Callable
from functools import wraps
from typing import Any

from django.contrib.auth.base_user import AbstractBaseUser
from django.contrib.auth.decorators import login_required
from django.contrib.auth.models import AnonymousUser
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import get_object_or_404
from django.views.decorators.cache import never_cache

from billing.contracts.models import Customer

View = Callable[..., HttpResponseBase]


def customers_of(user: AbstractBaseUser | AnonymousUser) -> QuerySet[Customer]:
    if not user.is_authenticated:
        return Customer.objects.none()
    return Customer.objects.filter(accesses__user=user.pk)


def customer_view(view: View) -> View:
    """For routes under `klient/<customer>/`: hands the view that `Customer`, or answers 404.

    The view must look up everything else through that customer.
    """

    @wraps(view)
    def guarded(request: HttpRequest, customer: str, **kwargs: Any) -> HttpResponseBase:
        found = get_object_or_404(customers_of(request.user), number=customer)
        request.customer = found  # type: ignore[attr-defined]
        return view(request, found, **kwargs)

    return never_cache(login_required(guarded))
