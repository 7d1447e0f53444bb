"""What every customer's endpoint is built on."""

from typing import Any, cast

from django.contrib.auth.models import User
from django.db.models import QuerySet
from django.utils.cache import add_never_cache_headers
from rest_framework import serializers, viewsets
from rest_framework.request import Request
from rest_framework.response import Response

from portal.accounts.access import customers_of


class CustomerViewSet(viewsets.ReadOnlyModelViewSet[Any]):
    """Lists and shows those rows of `queryset` that belong to the caller's customers."""

    # The way from the model to its customer.
    customer_path = "customer"
    lookup_value_regex = "[0-9]{1,18}"

    @property
    def user(self) -> User:
        return cast(User, self.request.user)

    def get_queryset(self) -> QuerySet[Any]:
        mine = {f"{self.customer_path}__in": customers_of(self.request.user)}
        return super().get_queryset().filter(**mine)

    def finalize_response(
        self, request: Request, response: Response, *args: Any, **kwargs: Any
    ) -> Response:
        add_never_cache_headers(response)
        return super().finalize_response(request, response, *args, **kwargs)


class OwnRecord(serializers.PrimaryKeyRelatedField[Any]):
    """The id of one of the caller's records. Another's is refused as if it did not exist."""

    def __init__(self, customer_path: str = "customer", **options: Any) -> None:
        self.customer_path = customer_path
        super().__init__(pk_field=serializers.IntegerField(min_value=1), **options)

    def get_queryset(self) -> QuerySet[Any]:
        mine = {f"{self.customer_path}__in": customers_of(self.context["request"].user)}
        return super().get_queryset().filter(**mine)
