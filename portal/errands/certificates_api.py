"""The certificate of no arrears and the statement of terms, in the API."""

from collections.abc import Callable
from typing import Any

from django.http import HttpResponse
from drf_spectacular.utils import OpenApiResponse, extend_schema
from rest_framework.exceptions import PermissionDenied
from rest_framework.request import Request
from rest_framework.throttling import UserRateThrottle

from billing.common.refusal import Refusal
from billing.contracts.models import Contract, Customer
from portal.accounts.access import is_holder
from portal.api.base import PDF, CustomerViewSet
from portal.api.errors import NotYet
from portal.errands.certificates import Rendering, no_arrears_file, terms_file


class _Certificate(CustomerViewSet):
    throttle_classes = [UserRateThrottle, Rendering]

    def for_holder(self, customer: Customer, make: Callable[[], HttpResponse]) -> HttpResponse:
        if not is_holder(self.user, customer):
            raise PermissionDenied
        try:
            return make()
        except Refusal as refusal:
            raise NotYet(str(refusal)) from refusal


class NoArrears(_Certificate):
    queryset = Customer.objects.all()
    customer_path = "pk"
    lookup_field = "number"

    @extend_schema(responses={**PDF, 409: OpenApiResponse(description="Something is overdue.")})
    def pdf(self, request: Request, **route: Any) -> HttpResponse:
        """A certificate that nothing is overdue today. For a holder."""
        customer = self.get_object()
        return self.for_holder(customer, lambda: no_arrears_file(customer))


class Terms(_Certificate):
    queryset = Contract.objects.select_related("customer")

    @extend_schema(responses={**PDF, 409: OpenApiResponse(description="It was withdrawn.")})
    def pdf(self, request: Request, **route: Any) -> HttpResponse:
        """A statement of the contract's terms, meters, groups and prices. For a holder."""
        contract = self.get_object()
        return self.for_holder(contract.customer, lambda: terms_file(contract))
