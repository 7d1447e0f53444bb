"""The statement of account and each bill's payment state."""

from typing import Any

import django_filters
from django.utils import timezone
from drf_spectacular.utils import extend_schema, extend_schema_view
from rest_framework import serializers

from billing.invoicing.models import Invoice
from billing.ledger.models import Entry
from billing.payments.history import running_totals
from billing.payments.queries import Status, invoice_states
from portal.api.base import CustomerViewSet
from portal.api.fields import customer_filter, money


class AccountEntrySerializer(serializers.ModelSerializer[Entry]):
    customer = serializers.CharField(source="customer.number")
    kind = serializers.CharField(help_text=", ".join(Entry.Kind.values))
    invoice = serializers.IntegerField(source="invoice.pk", allow_null=True)
    balance = money("The sum of the entries so far, interest notes included.", source="total")

    class Meta:
        model = Entry
        fields = [
            "id",
            "customer",
            "day",
            "kind",
            "reference",
            "due",
            "amount",
            "balance",
            "invoice",
        ]


class AccountEntryFilter(django_filters.FilterSet):
    customer = customer_filter()
    since = django_filters.DateFilter("day", "gte")
    until = django_filters.DateFilter("day", "lte")
    kind = django_filters.ChoiceFilter(choices=Entry.Kind.choices)


@extend_schema_view(
    list=extend_schema(summary="The statement of account, the latest entry first"),
    retrieve=extend_schema(summary="One entry of the statement"),
)
class AccountEntries(CustomerViewSet):
    """A positive amount is owed by the customer; a payment is negative."""

    queryset = (
        Entry.objects.select_related("customer", "invoice")
        .defer("invoice__seller_json", "invoice__buyer_json", "invoice__working_json")
        .order_by("-day", "-pk")
    )
    serializer_class = AccountEntrySerializer
    filterset_class = AccountEntryFilter

    def get_serializer(self, *args: Any, **kwargs: Any) -> Any:
        if args:
            entries = args[0] if kwargs.get("many") else [args[0]]
            totals = running_totals({entry.customer_id for entry in entries})
            for entry in entries:
                entry.total = totals[entry.pk]
        return super().get_serializer(*args, **kwargs)


class PaymentStateSerializer(serializers.ModelSerializer[Invoice]):
    customer = serializers.CharField(source="customer.number")
    payment_status = serializers.ChoiceField(Status.choices, source="state.status")
    amount = money("What later corrections have left to pay: paid + left.", source="state.amount")
    paid = money("Covered by payments and credits.", source="state.paid")
    left = money("Still to pay.", source="state.left")
    paid_on = serializers.DateField(source="state.paid_on", allow_null=True)
    days_overdue = serializers.IntegerField(source="state.days_overdue")

    class Meta:
        model = Invoice
        fields = [
            *("id", "number", "customer", "due", "gross", "payment_status"),
            *("amount", "paid", "left", "paid_on", "days_overdue"),
        ]


class PaymentStateFilter(django_filters.FilterSet):
    customer = customer_filter()
    number = django_filters.CharFilter()


@extend_schema_view(
    list=extend_schema(summary="How each invoice stands today, the latest first"),
    retrieve=extend_schema(summary="How one invoice stands today"),
)
class PaymentStates(CustomerViewSet):
    """The id is the invoice's."""

    queryset = (
        Invoice.objects.select_related("customer")
        .defer("seller_json", "buyer_json", "working_json")
        .order_by("-pk")
    )
    serializer_class = PaymentStateSerializer
    filterset_class = PaymentStateFilter

    def get_serializer(self, *args: Any, **kwargs: Any) -> Any:
        if args:
            invoices = args[0] if kwargs.get("many") else [args[0]]
            states = invoice_states(invoices, timezone.localdate())
            for invoice in invoices:
                invoice.state = states[invoice.pk]
        return super().get_serializer(*args, **kwargs)
