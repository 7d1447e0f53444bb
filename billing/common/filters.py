"""Template filters, available in every template without `{% load %}`."""

from collections.abc import Callable
from datetime import date, datetime
from typing import Any

from django import template
from django.utils import timezone

from billing.common import formats

register = template.Library()


def _register(name: str, formatter: Callable[..., str]) -> None:
    def blank_or_formatted(value: Any, argument: Any = None) -> str:
        if value is None or value == "":
            return ""
        return formatter(value) if argument is None else formatter(value, argument)

    register.filter(name, blank_or_formatted)


def _local_day(value: date) -> str:
    return formats.day(timezone.localdate(value) if isinstance(value, datetime) else value)


_register("person", lambda user: user.get_full_name() or user.email or user.get_username())
_register("money", formats.money)
_register("m3", formats.volume)
_register("number", formats.number)
_register("price", lambda value: formats.number(value, 2, 5))
_register("quantity", lambda value: formats.number(value, 0, 4))
_register("day", _local_day)
_register("through", formats.days)
_register("nrb", formats.account)
