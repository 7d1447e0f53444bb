"""Noticing the right readings when they come for days that a mistake had left without them."""

from collections.abc import Mapping
from datetime import date
from typing import Any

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
    earliest = _with_buildings(since or {})
    reopened = Stretch.objects.filter(contract__in=id_list(earliest), reopened=True)
    stretches = list(reopened.select_related("contract").order_by("-first_day"))
    if not stretches:
        return
    rules = current_utility().rules
    first_wanting = {
        one.contract_id: one
        for one in stretches
        if could_use(one.plan, earliest[one.contract_id], rules)
    }
    revisions.note_changes(
        (one.contract, one.first_day, _reason(earliest[key])) for key, one in first_wanting.items()
    )


def _with_buildings(since: Mapping[int, date]) -> dict[int, date]:
    """Add each flat's building, under its present and former owners."""
    earliest = dict(since)
    flats = Contract.objects.filter(pk__in=id_list(since), parent__isnull=False)
    links = list(flats.values_list("parent", "pk"))
    while links:
        for building, below in links:
            earliest[building] = min(earliest[below], earliest.get(building, date.max))
        sold = Contract.objects.filter(successor__in=id_list({building for building, _x in links}))
        links = list(sold.values_list("pk", "successor"))
    return earliest


def _reason(day: date) -> str:
    return in_polish(lambda: _("Reading of %s") % formats.day(day))
