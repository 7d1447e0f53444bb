"""New contracts and customers go, and what the file changed of earlier ones is put back."""

from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from typing import Any, TypeVar

from django.db import models
from django.db.models import F
from django.utils.translation import gettext as _

from billing.common.bulk import id_list
from billing.common.sums import ExactSum
from billing.contracts import revisions
from billing.contracts.facts import check_facts, load_norms
from billing.contracts.models import Contract, ContractFacts, Customer
from billing.contracts.operations import clean_contract
from billing.contracts.parties import save_customer
from billing.effluent.models import Result
from billing.imports.traces import Change, Trace, batches
from billing.imports.undoing import Undo
from billing.invoicing.models import Hold, Wait
from billing.ledger.models import Entry
from billing.ledger.opening import opening_balances, set_opening_balance
from billing.metering.handovers import buyer_of
from billing.metering.models import Installation
from billing.payments.booking import standing_bookings
from billing.payments.models import Payment
from billing.rating.days import DAY

M = TypeVar("M", bound=models.Model)
NUMBER_LENGTH = Contract._meta.get_field("number").max_length or 0
_PRICED = {"area_id", "parent_id", "starts", "first_day", "cycle_start"}


def take_back(trace: Trace, reason: str, today: date) -> None:
    new, changes = trace.added_ids(Contract), trace.changes(Contract)
    # A withdrawn contract that the file opened again is as good as new.
    reopened = [one.row.pk for one in changes if _was_withdrawn(one)]
    for batch in batches([*new, *reopened]):
        revisions.lock(batch)
        _refuse_if_built_upon(trace, Contract.objects.filter(pk__in=id_list(batch)))
    for customers in trace.added(Customer):
        paid = standing_bookings().filter(entry__customer__in=customers).values("payment")
        trace.refuse_if_any(
            Payment.objects.filter(pk__in=paid),
            _("A customer from this import has a payment (%s). Take it off their account first."),
        )
        trace.refuse_if_any(
            Entry.objects.filter(customer__in=customers, open_item__withdrawn=False),
            _("A customer from this import has an old system's invoice (%s). Withdraw it first."),
        )
    _restore_opening_balances(trace, set(new), reason, today)
    for change in trace.changes(Customer):
        save_customer(change.restored())
    going = {*new, *reopened}
    for one in changes:
        _restore_contract(trace, one, going, reason)
    _restore_facts(trace, set(new), reason)
    _remove_contracts(trace)
    for customers in trace.added(Customer):
        _unprotected(customers).delete()


def _was_withdrawn(change: Change[Contract]) -> bool:
    last_day = change.before.get("last_day")
    return bool(last_day and last_day < change.before.get("first_day", change.row.first_day))


def _refuse_if_built_upon(trace: Trace, contracts: models.QuerySet[Contract]) -> None:
    standing = contracts.exclude(last_day__lt=F("first_day"))
    trace.refuse_if_any(
        standing.exclude(billed_to=None),
        _("Contract %s has been billed. Withdraw it on its page first, or correct it there."),
    )
    trace.refuse_if_any(
        Installation.objects.filter(contract__in=standing),
        _("A contract from this import has meter %s. Withdraw that fitting first."),
    )
    trace.refuse_if_any(
        Result.objects.filter(sample__contract__in=standing),
        _("A contract from this import has a laboratory result (%s). Delete that sample first."),
    )
    trace.refuse_if_any(
        standing.exclude(successor=None, predecessor=None),
        _("Contract %s has since changed owner. Take that back first, on its page."),
    )


def _restore_opening_balances(trace: Trace, new: set[int], reason: str, today: date) -> None:
    for batch in trace.added(Entry):
        own = batch.filter(kind=Entry.Kind.OPENING)
        posted = dict(own.values_list("contract").annotate(ExactSum("amount")))
        now = opening_balances(posted)
        for contract in Contract.objects.filter(pk__in=id_list(posted)):
            if contract.pk in new or now.get(contract.pk) == posted[contract.pk]:
                set_opening_balance(contract, Decimal(0), today, reason)
            elif contract.pk in now:
                message = _("The opening balance of contract %s has been changed since, and stays.")
                trace.notes.append(message % contract)


def _restore_contract(trace: Trace, change: Change[Contract], going: set[int], reason: str) -> None:
    key, before = change.row.pk, change.before
    family = revisions.lock(filter(None, [key, before.get("parent_id")]))
    now = family[key]
    if "last_day" in before and (buyer := buyer_of(now)) and buyer.pk not in going:
        trace.refuse_if_any(
            Contract.objects.filter(pk=buyer.pk),
            _("Contract %s has since taken over a property. Take that back first, on its page."),
        )
    contract = change.restored()
    if not _was_withdrawn(Change(now, before)):
        clean_contract(contract)
    contract.save(update_fields=[*before, "search_text"])
    if _PRICED & set(before):
        revisions.note_change(family.values(), min(now.first_day, contract.first_day), reason)
    elif "last_day" in before:
        since = min(filter(None, [now.last_day, contract.last_day]))
        revisions.note_change(family.values(), since, reason)


def _restore_facts(trace: Trace, new: set[int], reason: str) -> None:
    added = [
        facts
        for batch in trace.added(ContractFacts)
        for facts in batch
        if facts.contract_id not in new
    ]
    earlier = [change.restored() for change in trace.changes(ContractFacts)]
    earlier += trace.deleted(ContractFacts)
    touched = [(facts.contract_id, facts.valid_from, reason) for facts in (*added, *earlier)]
    keys = {key for key, _day, _reason in touched}
    family, norms = revisions.lock(keys), load_norms()
    for facts in added:
        facts.delete()
    for facts in earlier:
        facts.save()
    for contract in (family[key] for key in keys):
        if not contract.last_day or contract.last_day >= contract.first_day:
            check_facts(contract, list(contract.facts.all()), norms)
    revisions.note_with_buildings(family, touched)


def _remove_contracts(trace: Trace) -> None:
    """Delete the new contracts. Those that the ledger or a letter names stay, withdrawn."""
    new, kept = trace.added_ids(Contract), 0
    trace.refuse_if_any(
        Contract.objects.filter(parent__in=id_list(new)).exclude(pk__in=id_list(new)),
        _("Flat %s has since been linked to a building from this import. Unlink it first."),
    )
    # Flats go first, as they hold on to their buildings.
    for is_building in (False, True):
        for batch in trace.added(Contract):
            contracts = batch.filter(parent__isnull=is_building)
            _unprotected(contracts).delete()
            for contract in contracts.exclude(last_day__lt=F("first_day")):
                contract.last_day = contract.first_day - DAY
                # The right file may give this number to another customer.
                contract.number = _withdrawn_number(contract)
                contract.save(update_fields=["last_day", "number", "search_text"])
                kept += 1
            for listed in (Hold.objects, Wait.objects):
                listed.filter(contract__in=contracts).delete()
    if kept:
        message = _("Contracts kept as withdrawn, as the ledger or a document names them: %s.")
        trace.notes.append(message % kept)


def _withdrawn_number(contract: Contract) -> str:
    suffix = f" (wycofana {contract.pk})"
    return contract.number[: NUMBER_LENGTH - len(suffix)] + suffix


def _unprotected(rows: models.QuerySet[M]) -> models.QuerySet[M]:
    """Those of the rows that can be deleted."""
    ids, held = id_list(rows.values_list("pk", flat=True)), set[int]()
    for relation in _protecting(rows.model):
        naming = relation.related_model._base_manager.filter(**{f"{relation.field.name}__in": ids})
        held.update(naming.values_list(relation.field.name, flat=True))
    return rows.exclude(pk__in=id_list(held)) if held else rows


def _protecting(model: type[models.Model]) -> Iterable[Any]:
    fields = model._meta.get_fields(include_hidden=True)
    return (field for field in fields if getattr(field, "on_delete", None) is models.PROTECT)


UNDO = Undo((Customer, Contract, ContractFacts, Entry), take_back)
