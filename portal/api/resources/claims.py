"""The claim of a complaint about the group: what can be claimed, and what would follow."""

from typing import Any

from django.utils import timezone
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from billing.complaints.claims import disputable
from billing.complaints.upholding import Claimed
from billing.contracts.models import Contract
from billing.quotes.outlook import Result, outlook
from portal.api.base import CustomerViewSet, OwnRecord, example, validated
from portal.api.fields import FEE_PER, SERVICES, Plain, money


def fact_field(**options: Any) -> serializers.CharField:
    hint = "The fact that is wrong, by its name in the contract's `group-facts/`."
    return serializers.CharField(max_length=60, help_text=hint, **options)


def value_field(**options: Any) -> serializers.CharField:
    hint = "What the fact should be: one of its `values`."
    return serializers.CharField(max_length=200, allow_blank=True, help_text=hint, **options)


class ClaimSerializer(Plain):
    fact = fact_field()
    value = value_field()


class TrialClaimSerializer(ClaimSerializer):
    contract = OwnRecord(queryset=Contract.objects.all())
    since = serializers.DateField(
        required=False,
        allow_null=True,
        help_text="By default, for as long as the fact has had today's value.",
    )


class DisputableSerializer(Plain):
    name = serializers.CharField()
    title = serializers.CharField(source="label")
    current = serializers.CharField(help_text="The contract's value today.")
    values = serializers.ListField(child=serializers.CharField())


class GroupPricesSerializer(Plain):
    code = serializers.CharField()
    price = money("Net, per m³.")
    fee = money("Net.", allow_null=True)
    fee_per = serializers.ChoiceField(FEE_PER)
    subsidy = money("The gmina's part of the net price.", allow_null=True)


class GroupChangeSerializer(Plain):
    service = serializers.ChoiceField(SERVICES)
    tariff = serializers.CharField()
    first_day = serializers.DateField(source="first")
    last_day = serializers.DateField(source="last", allow_null=True)
    old = GroupPricesSerializer(allow_null=True)
    new = GroupPricesSerializer(allow_null=True)


class OutlookSerializer(Plain):
    result = serializers.ChoiceField([result.value for result in Result])
    summary = serializers.CharField()
    since = serializers.DateField(help_text="The day from which the change would count.")
    notes = serializers.ListField(child=serializers.CharField())
    groups = GroupChangeSerializer(many=True)
    past = money("Gross, on the invoices so far. Below zero is a refund.", allow_null=True)
    year = money("Gross, over the next 12 months at last year's use.", allow_null=True)


class GroupFacts(CustomerViewSet):
    @extend_schema(responses=DisputableSerializer(many=True))
    @action(detail=True, url_path="group-facts", pagination_class=None, filterset_class=None)
    def group_facts(self, request: Request, **route: Any) -> Response:
        """The facts that the contract's group depends on, any of which a complaint can dispute."""
        facts = disputable(self.get_object(), timezone.localdate())
        return Response(DisputableSerializer(facts, many=True).data)


class GroupPreview(CustomerViewSet):
    @extend_schema(
        request=TrialClaimSerializer,
        responses=OutlookSerializer,
        examples=example(contract=1, fact="kind", value="household", since="2025-03-01"),
    )
    @action(detail=False, methods=["post"], url_path="group-preview")
    def group_preview(self, request: Request, **route: Any) -> Response:
        """The groups and the differences that would follow from a claim. It saves nothing."""
        given = validated(TrialClaimSerializer, request.data, request)
        found = outlook(given.pop("contract"), Claimed(**given), timezone.localdate())
        return Response(OutlookSerializer(found).data)
