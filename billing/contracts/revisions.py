"""Locking contracts, and noting changes that reach into billed time."""

from collections.abc import Iterable, Mapping
from datetime import date

from django.db.models import Q, QuerySet

from billing.common.actor import current_user
from billing.common.bulk import id_list
from billing.contracts.models import Contract, Revision
from billing.contracts.owners import former_owners
from billing.contracts.queries import running

REASON_LENGTH = 500


def locked(contracts: QuerySet[Contract]) -> QuerySet[Contract]:
    """Add row locks in order of id, so that a change and a billing run take turns."""
    return contracts.select_for_update(no_key=True, of=["self"]).order_by("pk")


def lock(contract_ids: Iterable[int]) -> dict[int, Contract]:
    """Lock these contracts and their buildings' contracts, and return them freshly read, by id."""
    ids = list(contract_ids)
    flats = Contract.objects.filter(pk__in=ids, parent__isnull=False)
    parents = set(flats.values_list("parent", flat=True))
    ids += [*parents, *former_owners(parents)]
    return {contract.pk: contract for contract in locked(Contract.objects.filter(pk__in=ids))}


def note_changes(changes: Iterable[tuple[Contract, date, str]]) -> None:
    """Note each (locked contract, first day affected, reason) that reaches into billed time.

    The reason is printed on the corrections, so it is written in Polish.
    """
    user = current_user()
    billed = [
        (contract, since, reason)
        for contract, since, reason in changes
        if contract.priced_to and since <= contract.priced_to
    ]
    # Their invoices are past correcting, and there is nobody to address a correction to.
    anonymised = Contract.objects.filter(
        pk__in=id_list(contract.pk for contract, _since, _reason in billed),
        customer__anonymised_on__isnull=False,
    )
    closed = set(anonymised.values_list("pk", flat=True)) if billed else set()
    Revision.objects.bulk_create(
        (
            Revision(contract=contract, since=since, reason=reason[:REASON_LENGTH], created_by=user)
            for contract, since, reason in billed
            if contract.pk not in closed
        ),
        batch_size=2000,
    )


def note_change(contracts: Iterable[Contract], since: date, reason: str) -> None:
    note_changes((contract, since, reason) for contract in contracts)


def note_with_buildings(
    contracts: Mapping[int, Contract], changes: Iterable[tuple[int, date, str]]
) -> None:
    """Note each (contract id, first day, reason), also for the buildings that deduct a flat.

    `contracts` is what `lock` returned.
    """
    sellers = {one.successor_id: key for key, one in contracts.items() if one.successor_id}
    earliest: dict[tuple[int, str], date] = {}
    for key, since, reason in changes:
        family, building = [key], contracts[key].parent_id
        while building:
            family.append(building)
            building = sellers.get(building)
        for one in family:
            earliest[one, reason] = min(since, earliest.get((one, reason), since))
    note_changes((contracts[key], since, reason) for (key, reason), since in earliest.items())


def note_change_for_all(which: Q, since: date, reason: str) -> None:
    """Note one change, such as a tariff's, on every contract that it could touch."""
    contracts = locked(Contract.objects.filter(which, running(since))).only("priced_to")
    note_change(contracts.iterator(), since, reason)
