"""The time to pay runs from sending, so an invoice that was sent late falls due later."""

from collections.abc import Sequence
from datetime import date, timedelta

from django.db import transaction

from billing.ledger.models import Deferral, Entry
from billing.ledger.signals import debts_revised
from billing.rating.due_dates import working_day_from

# The tariff regulation counts these days from sending, not from the issue date.
LEAST_TIME_TO_PAY = timedelta(days=14)


@transaction.atomic(savepoint=False)
def record_sending(entry_ids: Sequence[int], sent_on: date | None, today: date) -> None:
    """Note when these entries' invoices were sent, in place of any day noted before."""
    Deferral.objects.filter(entry__in=entry_ids).delete()
    if not sent_on:
        return
    due = working_day_from(sent_on + LEAST_TIME_TO_PAY)
    late = dict(Entry.objects.filter(pk__in=entry_ids, due__lt=due).values_list("pk", "customer"))
    if late:
        Deferral.objects.bulk_create(Deferral(entry_id=entry, due=due) for entry in late)
        debts_revised.send(Entry, customer_ids=set(late.values()), on=today)
