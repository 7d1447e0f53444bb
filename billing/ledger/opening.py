"""A contract's opening balance: what was owed, or overpaid, when it came from another system."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date
from decimal import Decimal

from django.db import transaction
from django.db.models import QuerySet
from django.utils.translation import gettext as _

from billing.common.refusal import Refusal
from billing.common.sums import ExactSum
from billing.common.validation import check_fields
from billing.contracts import revisions
from billing.contracts.models import Contract
from billing.ledger.allocation import NOTHING
from billing.ledger.models import Entry
from billing.ledger.operations import lock_accounts, post
from billing.ledger.signals import debts_revised
from billing.rating.days import DAY


def opening_balances(contract_ids: Iterable[int]) -> dict[int, Decimal]:
    """The opening balances as they now stand. A withdrawn one is left out."""
    entries = Entry.objects.filter(contract__in=list(contract_ids), kind=Entry.Kind.OPENING)
    totals = entries.values_list("contract").annotate(ExactSum("amount"))
    return {contract: total for contract, total in totals if total}


def entries_of(contract: Contract) -> QuerySet[Entry]:
    return Entry.objects.filter(contract=contract, kind=Entry.Kind.OPENING).order_by("pk")


@transaction.atomic
def set_opening_balance(
    contract: Contract, amount: Decimal | None, today: date, reason: str
) -> list[Entry]:
    """Make `amount` the opening balance, and return the entries that did it. Zero withdraws it.

    They are dated the eve of the contract's first day, so every later balance is as if it had
    been right from the start. If that day has moved, the opening balance moves with it.
    """
    if not reason.strip():
        raise Refusal(_("Give the reason for the change."), "reason")
    contract = revisions.lock([contract.pk])[contract.pk]
    contract.customer.refuse_if_anonymised()
    standing = _standing(contract)
    customers = {contract.customer_id, *(first.customer_id for first in standing)}
    lock_accounts(customers)
    eve, missing = contract.first_day - DAY, Decimal(amount or 0)
    entries = []
    for first, total in standing.items():
        wanted = NOTHING
        if (first.customer_id, first.day) == (contract.customer_id, eve):
            wanted, missing = missing, NOTHING
        if wanted != total:
            entries.append(_amendment(first, wanted - total, withdrawn=not wanted))
    if missing:
        entries.append(Entry(customer_id=contract.customer_id, day=eve, due=eve, amount=missing))
    for entry in entries:
        entry.contract, entry.kind, entry.reason = contract, Entry.Kind.OPENING, reason.strip()
        check_fields(entry)
    if entries:
        post(entries)
        debts_revised.send(Entry, customer_ids=customers, on=today)
    return entries


def _standing(contract: Contract) -> dict[Entry, Decimal]:
    """The entry that opened the account, with what amendments have made of it, unless nothing."""
    totals: dict[Entry, Decimal] = defaultdict(Decimal)
    for entry in entries_of(contract).select_related("cancels"):
        totals[entry.cancels or entry] += entry.amount
    return {first: total for first, total in totals.items() if total}


def _amendment(first: Entry, difference: Decimal, withdrawn: bool) -> Entry:
    return Entry(
        customer_id=first.customer_id,
        day=first.day,
        amount=difference,
        reference="wycofanie" if withdrawn else "zmiana kwoty",
        cancels=first,
    )
