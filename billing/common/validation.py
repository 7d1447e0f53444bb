from collections.abc import Collection
from datetime import date

from django.core.exceptions import ValidationError
from django.db import models
from django.utils.text import capfirst
from django.utils.translation import gettext as _

from billing.common import formats
from billing.common.refusal import Refusal


def check_fields(instance: models.Model, exclude: Collection[str] = ()) -> None:
    """Refuse a row whose own values don't fit its fields. Makes no query."""
    skipped = {f.name for f in instance._meta.fields if f.is_relation or not f.editable}
    try:
        instance.clean_fields(exclude=skipped | set(exclude))
    except ValidationError as error:
        name, messages = next(iter(error.message_dict.items()))
        label = next(f.verbose_name for f in instance._meta.fields if f.name == name)
        raise Refusal(f"{capfirst(label)}: {messages[0]}", name) from None


def refuse_future(day: date, today: date, field: str) -> None:
    if day > today:
        raise Refusal(_("%s is in the future.") % formats.day(day), field)
