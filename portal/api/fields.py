"""Fields and filters that mean the same on every endpoint."""

from datetime import date
from typing import Any

import django_filters
from django import forms
from django.utils import timezone
from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from billing.common import formats
from billing.invoicing.models.invoice import KINDS
from tariffs import wording

EARLIEST_DAY = date(1990, 1, 1)
SERVICES = list(wording.SERVICES.items())
FEE_PER = list(wording.FEE_PER.items())
CUSTOMER_KINDS = wording.choices("kind")
INVOICE_KINDS = list(KINDS.items())


def money(help_text: str | None = None, **options: Any) -> serializers.DecimalField:
    return serializers.DecimalField(14, 2, help_text=help_text, **options)


def volume(help_text: str | None = None, **options: Any) -> serializers.DecimalField:
    return serializers.DecimalField(14, 3, help_text=help_text, **options)


class Plain(serializers.Serializer[Any]):
    """For what is not a model's row."""


class PastDay(serializers.DateField):
    """A day no later than today, which is also its default."""

    def __init__(self, **options: Any) -> None:
        super().__init__(required=False, **options)

    def get_default(self) -> date:
        return timezone.localdate()

    def to_internal_value(self, value: Any) -> date:
        day = super().to_internal_value(value)
        if day < EARLIEST_DAY:
            self.fail("invalid", format="YYYY-MM-DD")
        if day > timezone.localdate():
            raise serializers.ValidationError(_("%s is in the future.") % formats.day(day))
        return day


@extend_schema_field(int)
class IdFilter(django_filters.Filter):
    """By a record's id. Unlike a choice of records, it doesn't tell which ids exist."""

    field_class = forms.IntegerField

    def __init__(self, field_name: str) -> None:
        super().__init__(field_name, min_value=1, max_value=2**63 - 1)


def customer_filter(path: str = "customer") -> django_filters.CharFilter:
    return django_filters.CharFilter(f"{path}__number", help_text="The customer's number.")
