"""Queueing invoices for KSeF in the transaction that issues them: a few queries, and no XML."""

from collections.abc import Sequence
from decimal import Decimal

from django.utils.translation import gettext as _

from billing.common.polish import in_polish
from billing.invoicing.models import Invoice
from billing.ksef import config
from billing.ksef.models import AmountAsked, Environment, MunicipalUnit, Recipient, Submission

State = Submission.State


def name_recipients(invoices: Sequence[Invoice]) -> None:
    """Note the municipal unit that each invoice is for. A correction has its original's."""
    taxed = [invoice for invoice in invoices if invoice.buyer.nip]
    units = MunicipalUnit.objects.filter(
        customer__in={invoice.customer_id for invoice in taxed if not invoice.corrects_id}
    )
    by_customer = {unit.customer_id: unit for unit in units}
    by_original = Recipient.objects.in_bulk([one.corrects_id for one in taxed if one.corrects_id])
    recipients = []
    for invoice in taxed:
        original = invoice.corrects_id
        if unit := by_original.get(original) if original else by_customer.get(invoice.customer_id):
            recipients.append(
                Recipient(invoice_id=invoice.pk, name=unit.name, identifier=unit.identifier)
            )
    Recipient.objects.bulk_create(recipients)


def note_amounts_asked(invoices: Sequence[Invoice], amounts: Sequence[Decimal]) -> None:
    """Have FA(3) ask for the same as each invoice's PDF. Ordinary invoices cost no query."""
    AmountAsked.objects.bulk_create(
        AmountAsked(invoice_id=invoice.pk, amount=amount)
        for invoice, amount in zip(invoices, amounts, strict=True)
        if amount != max(0, min(invoice.gross, invoice.balance_after))
    )


def queue(invoices: Sequence[Invoice]) -> None:
    """Queue the invoices that belong in KSeF, if it is on. A correction follows its original."""
    if not config.configured():
        return
    everyone = config.current_options().consumers
    # Real invoices wait for the real KSeF, whatever is set now.
    environment = Environment.PRODUCTION if config.is_misdirected() else config.environment()
    originals = Submission.objects.in_bulk([one.corrects_id for one in invoices if one.corrects_id])
    submissions = []
    for invoice in invoices:
        original = originals.get(invoice.corrects_id)
        submission = Submission(invoice_id=invoice.pk, environment=environment)
        if original and original.state == State.WITHDRAWN:
            submission.state, submission.reason = State.WITHDRAWN, follows_its_original()
        if invoice.buyer.nip or original or (everyone and not invoice.corrects_id):
            submissions.append(submission)
    Submission.objects.bulk_create(submissions, ignore_conflicts=True)


def follows_its_original() -> str:
    return in_polish(lambda: _("The invoice that it corrects was kept outside KSeF."))
