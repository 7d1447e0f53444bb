from typing import Any

import django_filters
from django.utils import timezone
from drf_spectacular.utils import extend_schema_field
from rest_framework import permissions, serializers, viewsets

from billing.tariff_changes.price_list import period_days
from portal.api.base import ID
from portal.api.fields import Plain, money
from tariffs import wording
from tariffs.models import Group, Price, Tariff
from tariffs.queries import tariff_spec, vat_percent


class PricePeriodSerializer(Plain):
    first_day = serializers.DateField()
    last_day = serializers.DateField()


class PriceSerializer(serializers.ModelSerializer[Price]):
    period = serializers.IntegerField(help_text="An index into the tariff's `periods`.")
    price = money("Net, per m³.")
    fee = money("The net subscription fee.", allow_null=True)

    class Meta:
        model = Price
        fields = ["period", "price", "fee"]


class GroupSerializer(serializers.ModelSerializer[Group]):
    description = serializers.SerializerMethodField(help_text="Whom the group is for, in words.")
    criteria = serializers.DictField(help_text="Accepted values by fact. One left out accepts all.")
    prices = PriceSerializer(many=True)

    class Meta:
        model = Group
        fields = ["service", "code", "description", "criteria", "fee_per", "prices"]

    def get_description(self, group: Group) -> str:
        return wording.describe(group.conditions)


class TariffSerializer(serializers.ModelSerializer[Tariff]):
    area = serializers.CharField(source="area.code")
    area_name = serializers.CharField(source="area.name")
    periods = serializers.SerializerMethodField()
    vat_percent = serializers.SerializerMethodField(help_text="Today's rate.")
    groups = GroupSerializer(many=True)

    class Meta:
        model = Tariff
        fields = [
            *("id", "name", "area", "area_name", "decision", "starts", "part_periods"),
            *("periods", "vat_percent", "groups"),
        ]

    @extend_schema_field(PricePeriodSerializer(many=True))
    def get_periods(self, tariff: Tariff) -> Any:
        days = period_days(tariff_spec(tariff, groups=()))
        periods = [{"first_day": first, "last_day": last} for first, last in days]
        return PricePeriodSerializer(periods, many=True).data

    def get_vat_percent(self, tariff: Tariff) -> str | None:
        percent = self.context["vat_percent"]
        return None if percent is None else f"{percent:.2f}"


class TariffFilter(django_filters.FilterSet):
    area = django_filters.CharFilter("area__code", help_text="The area's code.")


class Tariffs(viewsets.ReadOnlyModelViewSet[Tariff]):
    """Published tariffs, the latest of each area first. They need no login.

    For each service the latest one that has started is in force, also after its last period.
    """

    queryset = (
        Tariff.objects.published()
        .select_related("area")
        .prefetch_related("groups__prices")
        .order_by("area", "-starts", "pk")
    )
    serializer_class = TariffSerializer
    filterset_class = TariffFilter
    permission_classes = [permissions.AllowAny]
    lookup_value_regex = ID

    def get_serializer(self, *args: Any, **options: Any) -> Any:
        if args:
            options["context"] = {"vat_percent": vat_percent(timezone.localdate())}
        return super().get_serializer(*args, **options)
