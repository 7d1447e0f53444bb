"""New items are withdrawn, and changed ones and replaced opening balances are put back."""

from dataclasses import replace
from datetime import date
from decimal import Decimal

from django.utils.translation import gettext as _

from billing.imports.traces import BuiltUpon, Trace, batches
from billing.imports.undoing import Undo
from billing.ledger import open_items
from billing.ledger.models import Entry
from billing.ledger.opening import opening_balances, set_opening_balance
from billing.ledger.operations import lock_accounts


def take_back(trace: Trace, reason: str, today: date) -> None:
    customers = {
        key for batch in trace.added(Entry) for key in batch.values_list("customer", flat=True)
    }
    own = set(trace.added_ids(Entry))
    later = {
        key: other
        for other in trace.later()
        if other.past.kind == trace.past.kind
        for key in other.added_ids(Entry)
    }
    for batch in batches(sorted(customers)):
        lock_accounts(batch)
        entries = list(open_items.entries_of(batch))
        # A later import may give an item a new first entry, but it also amends the old one.
        written = {one.cancels_id or one.pk for one in entries if one.pk in own}
        for entry in reversed(entries):
            if entry.cancels_id in written and entry.pk in later:
                raise BuiltUpon(later[entry.pk].past)
        first, last = min(own), max(own)
        before = open_items.items_from(one for one in entries if one.pk < first)
        after = open_items.items_from(one for one in entries if one.pk <= last)
        now, changes = open_items.items_from(entries), []
        for key in sorted(written):
            if now[key] == after[key]:
                changes.append((now[key], before.get(key) or replace(now[key], amount=Decimal(0))))
            else:
                message = _("Left as it is, as it has been changed since: %s.")
                trace.notes.append(message % now[key].number)
        open_items.put(changes, today, reason)
    _restore_opening_balances(trace, reason, today)


def _restore_opening_balances(trace: Trace, reason: str, today: date) -> None:
    for batch in trace.added(Entry):
        for entry in batch.filter(kind=Entry.Kind.OPENING).select_related("contract"):
            contract = entry.contract
            if contract and not contract.withdrawn and not opening_balances([contract.pk]):
                set_opening_balance(contract, -entry.amount, today, reason)


UNDO = Undo((Entry,), take_back)
