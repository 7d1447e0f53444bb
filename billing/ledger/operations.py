from collections.abc import Sequence

from billing.common.actor import current_user
from billing.ledger.models import Entry
from billing.ledger.signals import entries_posted


def post(entries: Sequence[Entry]) -> None:
    """Add entries to the ledger, inside the transaction that gave rise to them."""
    user = current_user()
    for entry in entries:
        entry.created_by = entry.created_by or user
    Entry.objects.bulk_create(entries)
    entries_posted.send(Entry, entries=entries)
