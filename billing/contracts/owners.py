"""The contracts that one property has had in turn.

Flats always point to their building's newest contract, and are deducted from each earlier one
for that one's days.
"""

from collections.abc import Iterable

from billing.contracts.models import Contract


def newest_owner(contract: Contract) -> Contract:
    while contract.successor:
        contract = contract.successor
    return contract


def former_owners(contract_ids: Iterable[int]) -> list[int]:
    """The ids of the contracts that these took over from, however long ago."""
    found: list[int] = []
    ids = list(contract_ids)
    while ids := list(Contract.objects.filter(successor__in=ids).values_list("pk", flat=True)):
        found += ids
    return found
