from collections.abc import Sequence
from typing import Any

from django.dispatch import receiver

from billing.delivery import misprints, outbox, tasks
from billing.invoicing.models import Invoice
from billing.invoicing.signals import documents_due, invoices_issued, warnings_wanted


@receiver(invoices_issued)
def queue_invoices(invoices: Sequence[Invoice], **_signal: Any) -> None:
    outbox.queue_invoices(invoices)


@receiver(documents_due)
def start_delivering(**_signal: Any) -> None:
    tasks.deliver_due.delay(asked=True)


@receiver(warnings_wanted)
def warn_of_misprints(**_signal: Any) -> list[str]:
    return misprints.run_warnings()
