from collections.abc import Sequence
from typing import Any

from django.dispatch import receiver

from billing.invoicing.models import Invoice
from billing.invoicing.signals import documents_due, invoices_issued
from billing.ksef import config, operations, queries, queueing, tasks


@receiver(invoices_issued)
def queue_invoices(invoices: Sequence[Invoice], **_signal: Any) -> None:
    queueing.name_recipients(invoices)
    queueing.queue(invoices)
    operations.withdraw_cancelled(invoices)


@receiver(documents_due)
def start_exchange(**_signal: Any) -> None:
    # The exchange sends this signal too. It leaves no XML unwritten, so the two don't loop.
    if config.configured() and queries.to_write().exists():
        tasks.exchange.delay(asked=True)
