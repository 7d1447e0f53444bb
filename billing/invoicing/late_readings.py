"""Noticing the right readings when they come for days that a mistake had left without them."""

from collections.abc import Mapping
from datetime import date
from typing import Any

from django.db.models import Q
from django.utils.translation import gettext as _

from billing.common import formats
from billing.common.bulk import id_list
from billing.common.polish import in_polish
from billing.contracts import revisions
from billing.contracts.models import Contract
from billing.contracts.parties import current_utility
from billing.invoicing.models import Stretch
from billing.rating.replay import could_use


def note_late_readings(since: Mapping[int, date] | None = None, **_signal: Any) -> None:
    """Note a change for each reopened stretch that a reading of these contracts could alter."""
    earliest = dict(since or {})
    flats = Contract.objects.filter(pk__in=id_list(earliest), parent__isnull=False)
    own_or_parents = Q(contract__in=id_list(earliest)) | Q(contract__in=flats.values("parent"))
    reopened = Stretch.objects.filter(own_or_parents, reopened=True).select_related("contract")
    stretches = list(reopened.order_by("-first_day"))
    if not stretches:
        return
    for flat, parent in flats.values_list("pk", "parent"):
        earliest[parent] = min(earliest[flat], earliest.get(parent, date.max))
    rules = current_utility().rules
    first_wanting = {
        one.contract_id: one
        for one in stretches
        if could_use(one.plan, earliest[one.contract_id], rules)
    }
    revisions.note_changes(
        (one.contract, one.first_day, _reason(earliest[key])) for key, one in first_wanting.items()
    )


def _reason(day: date) -> str:
    return in_polish(lambda: _("Reading of %s") % formats.day(day))
