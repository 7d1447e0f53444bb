"""Noting the meters whose dial has stood still. It is kept up as readings come, since finding
them among all readings would take too long for the start page."""

from collections.abc import Collection, Iterator
from datetime import timedelta

from django.db import transaction
from django.db.models import F, OuterRef, Subquery
from django.db.models.functions import Coalesce

from billing.common.bulk import id_list
from billing.metering.models import Installation, Reading, Standstill
from billing.metering.readings import accepted_readings
from billing.metering.timeline import with_ends
from billing.rating.supply import SUPPLY

# Two months, even if one is February. A shorter spell may well be a holiday.
SHORTEST = timedelta(days=58)


def update_standstills(contract_ids: Collection[int]) -> None:
    """Bring these contracts' standstills up to date, in a fixed number of queries."""
    known = Standstill.objects.filter(installation__contract__in=id_list(contract_ids))
    empty = set(known.filter(empty=True).values_list("installation", "since"))
    found = list(_standstills(contract_ids))
    for one in found:
        one.empty = (one.installation_id, one.since) in empty
    known.delete()
    Standstill.objects.bulk_create(found, batch_size=2000)


@transaction.atomic
def mark_empty(standstill: Standstill, empty: bool) -> None:
    """Say that nobody uses water there, or take that back. It holds until the dial moves."""
    Standstill.objects.filter(pk=standstill.pk).update(empty=empty)


def _standstills(contract_ids: Collection[int]) -> Iterator[Standstill]:
    newest_first = Reading.objects.filter(
        meter=OuterRef("meter"), state=Reading.State.ACCEPTED, day__gte=OuterRef("fitted")
    ).order_by("-day")
    values = newest_first.values("value")
    fitted = Installation.objects.filter(
        contract__in=id_list(contract_ids), removed=None, role__in=SUPPLY
    )
    unmoved = list(
        fitted.alias(last=Subquery(values[:1]))
        .filter(last=Coalesce(Subquery(values[1:2]), F("initial")))
        .select_related("contract")
    )
    readings = accepted_readings(one.meter_id for one in unmoved) if unmoved else {}
    for one in unmoved:
        dial = with_ends(one, readings[one.meter_id])
        first = last = dial.pop()
        while dial and dial[-1].value == last.value:
            first = dial.pop()
        if last.day - first.day >= SHORTEST:
            yield Standstill(installation=one, since=first.day, read_on=last.day, value=last.value)
