"""Who changed what and when, across every model that keeps a history."""

import json
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from django.apps import apps
from django.contrib.auth.models import User
from django.db import models
from django.db.models import OuterRef, Q, Subquery, Value
from django.utils import timezone
from django.utils.functional import Promise
from django.utils.text import Truncator, capfirst
from django.utils.translation import gettext as _

from billing.common import formats

LONGEST_VALUE = 400
_SECRET = re.compile("password|token|secret|digest|hash")
# The way from a history table to a contract's id, for the tables that have one.
_TO_CONTRACT = {
    "contracts.contract": "id",
    "metering.meter": "id",
    "metering.reading": "meter",
    "metering.fault": "installation__contract",
}

# When, the model's label and the history row's id.
Stamp = tuple[datetime, str, int]


@dataclass(frozen=True)
class Change:
    when: datetime
    who: str
    kind: str
    record: str
    action: str
    reason: str
    # Each field's name with its value before and after.
    fields: list[tuple[str, str, str]]


def moment(value: datetime) -> str:
    return f"{timezone.localtime(value):%d.%m.%Y %H:%M}"


def histories() -> dict[str, Any]:
    """Each history model, by the label of the model that it follows."""
    return {
        model._meta.label_lower: getattr(model, manager).model
        for model in apps.get_models()
        if (manager := getattr(model._meta, "simple_history_manager_attribute", None))
    }


def kinds() -> list[tuple[str, str]]:
    named = [(label, _kind(history)) for label, history in histories().items()]
    return sorted(named, key=lambda pair: formats.fold(pair[1]))


def _kind(history: Any) -> str:
    return str(capfirst(history.instance_type._meta.verbose_name))


def _about(label: str, history: Any, contract: Any) -> Q | None:
    """A filter for a history's rows about a contract, its meters or its customer, or None."""
    if label == "contracts.customer":
        return Q(id=contract.customer_id)
    if label == "accounts.access":
        return Q(customer=contract.customer_id)
    if label in ("metering.meter", "metering.reading"):
        return Q(**{f"{_TO_CONTRACT[label]}__in": contract.installations.values("meter")})
    has_contract = any(field.name == "contract" for field in history._meta.fields)
    path = _TO_CONTRACT.get(label, "contract" if has_contract else "")
    return Q(**{path: contract.pk}) if path else None


def stamps(which: Q, kind: str = "", contract: Any = None) -> Any:
    """A `Stamp` for each matching change, newest first, as a query that can be paged."""
    parts = []
    for label, history in histories().items():
        about = _about(label, history, contract) if contract else Q()
        if about is not None and kind in ("", label):
            rows = history.objects.filter(which, about).order_by().annotate(label=Value(label))
            parts.append(rows.values_list("history_date", "label", "history_id"))
    if not parts:
        return []
    merged = parts[0].union(*parts[1:], all=True) if parts[1:] else parts[0]
    return merged.order_by("-history_date", "label", "-history_id")


def changes(page: Iterable[Stamp]) -> list[Change]:
    wanted, ids = list(page), defaultdict(list)
    for _when, label, history_id in wanted:
        ids[label].append(history_id)
    known = histories()
    described = {label: _describe(known[label], ids[label]) for label in ids}
    return [described[label][history_id] for _when, label, history_id in wanted]


def _describe(history: Any, ids: Sequence[int]) -> dict[int, Change]:
    model = history.instance_type
    key = model._meta.pk.attname
    earlier = history.objects.filter(**{key: OuterRef(key)}, history_id__lt=OuterRef("history_id"))
    rows = list(
        history.objects.filter(pk__in=ids)
        .select_related("history_user")
        .annotate(earlier=Subquery(earlier.order_by("-history_id").values("pk")[:1]))
    )
    before = history.objects.in_bulk([row.earlier for row in rows if row.earlier])
    fields = [field for field in history.tracked_fields if not field.primary_key and _label(field)]
    records = _names(model, (getattr(row, key) for row in rows))
    related = {
        field.name: _names(
            field.related_model, (getattr(row, field.attname) for row in [*rows, *before.values()])
        )
        for field in fields
        if field.is_relation
    }
    described = {}
    for row in rows:
        old, new = (row, None) if row.history_type == "-" else (before.get(row.earlier), row)
        differing = [
            (_label(f), _text(f, old, related), _text(f, new, related))
            for f in fields
            if _value(f, old) != _value(f, new)
        ]
        user, pk = row.history_user, getattr(row, key)
        described[row.pk] = Change(
            row.history_date,
            (user.email or user.get_username()) if user else "",
            _kind(history),
            records.get(pk, f"#{pk}"),
            row.history_type,
            row.history_change_reason or "",
            differing,
        )
    return described


def _label(field: Any) -> str:
    """A field's label, or "" for a technical field, which is one with no translated name."""
    return capfirst(str(field.verbose_name)) if isinstance(field.verbose_name, Promise) else ""


def _names(model: Any, ids: Iterable[Any]) -> dict[Any, str]:
    rows = model._base_manager.select_related().in_bulk({pk for pk in ids if pk is not None})
    return {pk: row.email or str(row) if model is User else str(row) for pk, row in rows.items()}


def _value(field: Any, row: models.Model | None) -> Any:
    value = getattr(row, field.attname, None)
    return None if value in ("", [], {}) else value


def _text(field: Any, row: models.Model | None, related: Mapping[str, Mapping[Any, str]]) -> str:
    value = _value(field, row)
    if value is not None and _SECRET.search(field.name):
        return "•••"
    if value is not None and field.is_relation:
        return related[field.name].get(value, f"#{value}")
    return value_text(field, value)


def value_text(field: Any, value: Any) -> str:
    """A model field's value as people read it."""
    if value is None:
        return ""
    if field.choices:
        return str(dict(field.flatchoices).get(value, value))
    if isinstance(value, bool):
        return _("yes") if value else _("no")
    if isinstance(value, datetime):
        return moment(value)
    if isinstance(value, date):
        return formats.day(value)
    if isinstance(value, Decimal):
        return formats.number(value, 0, 6)
    if isinstance(value, list | dict):
        value = json.dumps(value, ensure_ascii=False)
    return Truncator(str(value)).chars(LONGEST_VALUE)
