from collections.abc import Sequence
from datetime import date
from typing import Any

import django_filters
from django.db.models import Q, QuerySet
from django.utils import timezone
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from billing.contracts.facts import FACT_NAMES, facts_on
from billing.contracts.models import Contract, ContractFacts
from billing.contracts.queries import nearest_day
from billing.invoicing.wording import group_reason
from billing.metering.loading import load_contract, load_contracts
from billing.metering.models import Installation
from billing.metering.usage import monthly_use
from billing.rating.groups import Rate, groups_used, rate_on
from billing.rating.holds import Held
from billing.rating.inputs import ContractData
from billing.rating.results import GroupUsed
from portal.api.base import validated
from portal.api.fields import FEE_PER, SERVICES, PastDay, Plain, customer_filter, money, volume
from portal.api.resources.claims import GroupFacts
from tariffs.book import PriceBook
from tariffs.queries import price_books

MOST_MONTHS = 60


class TermsSerializer(serializers.ModelSerializer[ContractFacts]):
    class Meta:
        model = ContractFacts
        fields = ["valid_from", *FACT_NAMES]


class GroupReasonSerializer(Plain):
    service = serializers.ChoiceField(SERVICES)
    code = serializers.CharField()
    tariff = serializers.IntegerField(allow_null=True)
    tariff_name = serializers.CharField()
    decision = serializers.CharField(help_text="The regulator's decision behind the tariff.")
    why = serializers.SerializerMethodField(help_text="Why this group applies, in words.")
    pinned = serializers.SerializerMethodField(help_text="Whether staff chose the group.")
    facts = serializers.DictField(
        child=serializers.CharField(), help_text="The contract's facts that the group asks about."
    )

    def get_why(self, group: GroupUsed) -> str:
        return group_reason(group)

    def get_pinned(self, group: GroupUsed) -> bool:
        return bool(group.pin_reason)


class RateSerializer(Plain):
    group = serializers.SerializerMethodField()
    price = money("Net, per m³.")
    fee = money("The net subscription fee.", allow_null=True)
    fee_per = serializers.ChoiceField(FEE_PER, source="group.fee_per")
    subsidy = money("What the gmina pays towards each m³, net.", allow_null=True)

    @extend_schema_field(GroupReasonSerializer)
    def get_group(self, rate: Rate) -> Any:
        return GroupReasonSerializer(groups_used([rate])[0]).data


class ContractSerializer(serializers.ModelSerializer[Contract]):
    customer = serializers.CharField(source="customer.number")
    area = serializers.CharField(source="area.code")
    terms = serializers.SerializerMethodField(help_text="Today's, or those of its nearest day.")
    rates = serializers.SerializerMethodField(
        help_text="That day's group and prices for each service. One with no group is left out."
    )

    class Meta:
        model = Contract
        fields = [
            *("id", "number", "customer", "area", "first_day", "last_day", "billed_to"),
            *("supply_street", "supply_postcode", "supply_city", "terms", "rates"),
        ]

    @extend_schema_field(TermsSerializer)
    def get_terms(self, contract: Contract) -> Any:
        day = nearest_day(contract, self.context["today"])
        return TermsSerializer(facts_on(list(contract.facts.all()), day)).data

    @extend_schema_field(RateSerializer(many=True))
    def get_rates(self, contract: Contract) -> Any:
        return RateSerializer(self.context["rates"][contract.pk], many=True).data


def _rates(contract: ContractData, book: PriceBook, day: date) -> list[Rate]:
    found = []
    for service in contract.facts_on(day).billed_services:
        try:
            found.append(rate_on(contract, book, service, day))
        except Held:
            continue
    return found


class UseQuery(Plain):
    months = serializers.IntegerField(min_value=1, max_value=MOST_MONTHS, default=12)
    until = PastDay(help_text="A day of the last month. Today by default.")


class MonthOfUseSerializer(Plain):
    first_day = serializers.DateField(source="use.days.first")
    last_day = serializers.DateField(source="use.days.last")
    m3 = volume(source="use.volume")
    known_days = serializers.IntegerField(
        source="use.known_days", help_text="The days that `m3` covers; the rest are not yet read."
    )
    year_earlier_m3 = volume(source="year_earlier.volume")
    year_earlier_known_days = serializers.IntegerField(source="year_earlier.known_days")


class ContractFilter(django_filters.FilterSet):
    customer = customer_filter()
    number = django_filters.CharFilter()
    ended = django_filters.BooleanFilter(method="having_ended")

    def having_ended(self, contracts: QuerySet[Contract], name: str, ended: bool) -> Any:
        past = Q(last_day__lt=timezone.localdate())
        return contracts.filter(past if ended else ~past)


class Contracts(GroupFacts):
    """Contracts, each with its tariff groups and the reason for them."""

    queryset = Contract.objects.select_related("customer", "area").prefetch_related("facts")
    serializer_class = ContractSerializer
    filterset_class = ContractFilter

    def context_for(self, rows: Sequence[Contract]) -> dict[str, Any]:
        today = timezone.localdate()
        fitted = Installation.objects.filter(Q(contract__in=rows) | Q(contract__parent__in=rows))
        # Groups depend on meters but not on their readings, so old readings are not loaded.
        loaded = load_contracts(rows, dict.fromkeys(fitted.values_list("pk", flat=True), today))
        books = price_books(*{contract.area_id for contract in rows})
        rates = {c.pk: _rates(loaded[c.pk], books[c.area_id], nearest_day(c, today)) for c in rows}
        return {"today": today, "rates": rates}

    @extend_schema(parameters=[UseQuery], responses=MonthOfUseSerializer(many=True))
    @action(detail=True, pagination_class=None, filter_backends=[])
    def use(self, request: Request, **route: Any) -> Response:
        """Use by calendar month, oldest first. It is water, or sewage where there is no water."""
        contract, asked = self.get_object(), validated(UseQuery, request.query_params)
        today = timezone.localdate()
        months = monthly_use(load_contract(contract), asked["until"], today, asked["months"])
        return Response(MonthOfUseSerializer(months, many=True).data)
