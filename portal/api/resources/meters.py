from datetime import date
from typing import Any

import django_filters
from django.db.models import OuterRef, Q, QuerySet, Subquery
from django.db.models.functions import Coalesce
from django.utils import timezone
from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema
from rest_framework import serializers, status
from rest_framework.exceptions import PermissionDenied
from rest_framework.request import Request
from rest_framework.response import Response

from billing.contracts.models import Customer
from billing.metering.models import Installation, Reading, Source
from billing.metering.queries import readings_of_customers
from billing.metering.self_reading import send_reading, take_back
from portal.accounts.access import customers_of
from portal.accounts.authorship import may_take_back, refuse_replacing
from portal.api.base import CustomerViewSet, OwnRecord, example, validated
from portal.api.fields import IdFilter, PastDay, Plain, customer_filter, volume


class MeterSerializer(serializers.ModelSerializer[Installation]):
    number = serializers.CharField(source="meter.number")
    q3 = serializers.DecimalField(7, 2, source="meter.q3")
    digits = serializers.IntegerField(source="meter.digits", help_text="Whole digits on the dial.")
    legalised = serializers.DateField(source="meter.legalised", allow_null=True)
    last_read = serializers.DateField(allow_null=True, help_text="Of the last accepted reading.")
    last_value = volume(allow_null=True)

    class Meta:
        model = Installation
        fields = [
            *("id", "number", "contract", "role", "q3", "digits", "legalised"),
            *("fitted", "initial", "removed", "final", "last_read", "last_value"),
        ]


class MeterFilter(django_filters.FilterSet):
    customer = customer_filter("contract__customer")
    contract = IdFilter("contract")
    number = django_filters.CharFilter("meter__number")
    in_use = django_filters.BooleanFilter(method="being_in_use")

    def being_in_use(self, meters: QuerySet[Installation], name: str, in_use: bool) -> Any:
        today = timezone.localdate()
        gone = Q(removed__lt=today) | Q(contract__last_day__lt=today)
        return meters.filter(~gone if in_use else gone)


class Meters(CustomerViewSet):
    """Meters. One that has served several contracts has an id for each."""

    _latest = Reading.objects.filter(
        Q(day__lte=Coalesce(OuterRef("removed"), date.max)),
        Q(day__lte=Coalesce(OuterRef("contract__last_day"), date.max)),
        meter=OuterRef("meter"),
        day__gte=OuterRef("first_day"),
        state=Reading.State.ACCEPTED,
    ).order_by("-day")
    queryset = Installation.objects.select_related("meter").annotate(
        last_read=Subquery(_latest.values("day")[:1]),
        last_value=Subquery(_latest.values("value")[:1]),
    )
    serializer_class = MeterSerializer
    filterset_class = MeterFilter
    customer_path = "contract__customer"


class ReadingSerializer(serializers.ModelSerializer[Reading]):
    meter = serializers.IntegerField(source="installation")
    meter_number = serializers.CharField(source="meter.number")
    contract = serializers.IntegerField()
    date = serializers.DateField(source="day")

    class Meta:
        model = Reading
        fields = ["id", "meter", "meter_number", "contract", "date", "value", "source", "state"]


class NewReadingSerializer(Plain):
    meter = OwnRecord("contract__customer", queryset=Installation.objects.all())
    value = volume("The dial in m³, with litres after the point.")
    date = PastDay(help_text="Today by default.")
    confirmed = serializers.BooleanField(
        default=False, help_text="Keep an unusually high reading, for staff to review."
    )
    photo = serializers.FileField(required=False, help_text="A JPEG, PNG or WebP picture.")


class ReadingFilter(django_filters.FilterSet):
    contract = IdFilter("contract")
    meter = IdFilter("installation")
    date_from = django_filters.DateFilter("day", "gte")
    date_to = django_filters.DateFilter("day", "lte")
    state = django_filters.ChoiceFilter(choices=Reading.State.choices)


class Readings(CustomerViewSet):
    """Readings, newest first. A meter's initial and final ones are on the meter itself."""

    serializer_class = ReadingSerializer
    filterset_class = ReadingFilter

    def get_queryset(self) -> QuerySet[Reading]:
        return readings_of_customers(customers_of(self.request.user))

    @extend_schema(
        request=NewReadingSerializer,
        responses={201: ReadingSerializer},
        examples=example(meter=1, value="130.5"),
    )
    def create(self, request: Request) -> Response:
        """Send a reading. Sending the same one again returns it.

        An unusually high one is refused under `confirmed`, until it is sent with that set.
        """
        given = validated(NewReadingSerializer, request.data, request)
        refuse_replacing(self.user, given["meter"], given["date"], given["value"])
        reading = send_reading(
            given["meter"],
            given["value"],
            given["date"],
            timezone.localdate(),
            confirmed=given["confirmed"],
            photo=given.get("photo"),
        )
        vars(reading).update(installation=given["meter"].pk, contract=given["meter"].contract_id)
        return Response(ReadingSerializer(reading).data, status.HTTP_201_CREATED)

    def destroy(self, request: Request, **route: Any) -> Response:
        """Withdraw an unbilled reading that the customer sent. A guest withdraws only their own."""
        reading = self.get_object()
        customer = Customer.objects.get(contracts=reading.contract)
        if reading.source == Source.CUSTOMER and not may_take_back(self.user, reading, customer):
            raise PermissionDenied(_("Only a reading that you sent yourself can be withdrawn."))
        take_back(reading, timezone.localdate())
        return Response(status=status.HTTP_204_NO_CONTENT)
