from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import django_filters
from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from billing.common.formats import fold
from billing.contracts.models import Customer
from billing.contracts.parties import account_of, current_utility
from billing.ledger.owed import Reason
from billing.ledger.queries import balances
from billing.payments.interest import accrued
from billing.payments.queries import amount_due
from portal.accounts.models import Access
from portal.api.base import CustomerViewSet, validated
from portal.api.fields import PastDay, Plain, money


class CustomerSerializer(serializers.ModelSerializer[Customer]):
    class Meta:
        model = Customer
        fields = [
            *("number", "name", "nip", "email", "phone", "street", "postcode", "city"),
            *("mailing_street", "mailing_postcode", "mailing_city"),
            *("post_office", "country", "mailing_post_office", "mailing_country", "other_emails"),
        ]

    def to_representation(self, customer: Customer) -> dict[str, Any]:
        hidden = [] if customer.pk in self.context["held"] else ["email", "other_emails", "phone"]
        return super().to_representation(customer) | dict.fromkeys(hidden, "")


class BalanceQuery(Plain):
    on = PastDay(help_text="As of the end of this day. Today by default.")


class OwedPartSerializer(Plain):
    reason = serializers.CharField(help_text=", ".join(Reason))
    amount = money()
    due = serializers.DateField(help_text="The earliest due date in this part.")
    last_due = serializers.DateField(help_text="The latest.")


class BalanceSerializer(Plain):
    on = serializers.DateField()
    balance = money("Positive is owed, negative is a credit. Interest is left out.")
    to_pay = money("All that there is to pay, interest notes included.")
    due = serializers.DateField(allow_null=True, help_text="The earliest due date of any of it.")
    overdue = money("The part of `to_pay` that is past its due date, interest notes included.")
    credit = money("An overpayment. It is zero unless `to_pay` is.")
    parts = OwedPartSerializer(many=True, help_text="What `to_pay` is made of. They add up to it.")
    interest_accrued = money()
    unpaid_documents = serializers.ListField(child=serializers.CharField())
    account = serializers.CharField(help_text="The 26-digit account to pay into.")


class CustomerFilter(django_filters.FilterSet):
    search = django_filters.CharFilter(
        method="matching", max_length=100, help_text="Words of the number, name or address."
    )

    def matching(self, customers: QuerySet[Customer], name: str, words: str) -> QuerySet[Customer]:
        for word in fold(words).split():
            customers = customers.filter(search_text__contains=word)
        return customers


class Customers(CustomerViewSet):
    """The customers that this login reaches. For a guest, e-mail and phone are blank."""

    queryset = Customer.objects.all()
    serializer_class = CustomerSerializer
    filterset_class = CustomerFilter
    customer_path = "pk"
    lookup_field = "number"

    def context_for(self, rows: Sequence[Customer]) -> dict[str, Any]:
        held = self.user.accesses.filter(level=Access.Level.HOLDER, customer__in=rows)
        return {"held": set(held.values_list("customer", flat=True))}

    @extend_schema(parameters=[BalanceQuery], responses=BalanceSerializer)
    @action(detail=True)
    def balance(self, request: Request, **route: Any) -> Response:
        """What the customer owes, and by when."""
        customer, on = self.get_object(), validated(BalanceQuery, request.query_params)["on"]
        due = amount_due(customer, on)
        found = {
            "on": on,
            "balance": balances([customer.pk], on)[customer.pk],
            "to_pay": due.amount,
            "due": due.due,
            "overdue": due.overdue,
            "credit": due.credit,
            "parts": [{"reason": reason, **asdict(share)} for reason, share in due.parts.items()],
            "interest_accrued": accrued([customer.pk], on)[customer.pk],
            "unpaid_documents": due.documents,
            "account": account_of(customer, current_utility()),
        }
        return Response(BalanceSerializer(found).data)
