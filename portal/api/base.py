"""The base view and fields that limit each endpoint to the caller's own customers."""

from collections.abc import Sequence
from typing import Any, cast

from django.contrib.auth.models import User
from django.db.models import QuerySet
from django.utils.cache import add_never_cache_headers
from django.utils.translation import gettext_lazy
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiExample
from rest_framework import serializers, viewsets
from rest_framework.request import Request
from rest_framework.response import Response

from portal.accounts.access import customers_of, refuse_changes_by_staff

ID = "[0-9]{1,18}"
PDF: dict[Any, Any] = {(200, "application/pdf"): OpenApiTypes.BINARY}


def example(**body: Any) -> list[OpenApiExample]:
    """An example request body for the OpenAPI document."""
    return [OpenApiExample("Example", body, request_only=True)]


def validated(
    serializer: type[serializers.Serializer[Any]], data: Any, request: Request | None = None
) -> dict[str, Any]:
    checked = serializer(data=data, context={"request": request})
    checked.is_valid(raise_exception=True)
    return checked.validated_data


class CustomerViewSet(viewsets.ReadOnlyModelViewSet[Any]):
    """Lists and shows those rows of `queryset` that belong to the caller's customers."""

    # The lookup from the model to its customer.
    customer_path = "customer"
    lookup_value_regex = ID

    @property
    def user(self) -> User:
        return cast(User, self.request.user)

    def check_permissions(self, request: Request) -> None:
        super().check_permissions(request)
        refuse_changes_by_staff(request)

    def get_queryset(self) -> QuerySet[Any]:
        mine = {f"{self.customer_path}__in": customers_of(self.request.user)}
        return super().get_queryset().filter(**mine)

    def context_for(self, rows: Sequence[Any]) -> dict[str, Any]:
        """Extra serializer context for these rows, loaded for the whole page at once."""
        return {}

    def get_serializer(self, *args: Any, **options: Any) -> Any:
        if args:
            rows = args[0] if options.get("many") else [args[0]]
            options["context"] = {**self.get_serializer_context(), **self.context_for(rows)}
        return super().get_serializer(*args, **options)

    def perform_content_negotiation(self, request: Request, force: bool = False) -> Any:
        # A client that asks for a PDF gets it, and still gets its errors as JSON.
        return super().perform_content_negotiation(request, force=True)

    def finalize_response(
        self, request: Request, response: Response, *args: Any, **kwargs: Any
    ) -> Response:
        add_never_cache_headers(response)
        return super().finalize_response(request, response, *args, **kwargs)


class OwnRecord(serializers.PrimaryKeyRelatedField[Any]):
    """The id of one of the caller's records. Another's is refused as if it did not exist."""

    default_error_messages = {"does_not_exist": gettext_lazy("You have no record with this id.")}

    def __init__(self, customer_path: str = "customer", **options: Any) -> None:
        self.customer_path = customer_path
        super().__init__(pk_field=serializers.IntegerField(), **options)

    def get_queryset(self) -> QuerySet[Any]:
        mine = {f"{self.customer_path}__in": customers_of(self.context["request"].user)}
        return cast(QuerySet[Any], super().get_queryset()).filter(**mine)
