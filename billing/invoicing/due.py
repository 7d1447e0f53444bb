"""Picking the contracts that a run has work for, so that it can skip the rest: usually most."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from datetime import date

from billing.common.bulk import id_list
from billing.contracts.facts import calendar_of
from billing.contracts.models import Contract, ContractFacts, Revision
from billing.effluent.models import Sample
from billing.invoicing.models import Hold, Wait
from billing.rating.planning import next_days
from billing.rating.results import Position


def contracts_due(contracts: Sequence[Contract], on: date) -> list[Contract]:
    """Contracts with days to bill, samples, a hold, wait or revision, with parents and flats."""
    in_chunk = {"contract__in": id_list(contract.pk for contract in contracts)}
    facts = defaultdict(list)
    for row in ContractFacts.objects.filter(**in_chunk):
        facts[row.contract_id].append(row)
    tables = (Hold.objects, Wait.objects, Sample.objects, Revision.objects.filter(settled_on=None))
    first, *rest = (rows.filter(**in_chunk).order_by().values_list("contract") for rows in tables)
    unsettled = {key for (key,) in first.union(*rest)}
    roots = {
        contract.parent_id or contract.pk
        for contract in contracts
        if contract.pk in unsettled or _has_days_to_bill(contract, facts[contract.pk], on)
    }
    return [contract for contract in contracts if (contract.parent_id or contract.pk) in roots]


def _has_days_to_bill(contract: Contract, facts: Sequence[ContractFacts], on: date) -> bool:
    try:
        calendar = replace(calendar_of(contract, facts), last_day=contract.last_day)
        return next_days(calendar, Position(contract.billed_to), on) is not None
    except Exception:
        # Rating will fail on the same data, and hold the contract with the reason.
        return True
