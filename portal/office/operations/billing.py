"""Issuing for one contract at a time, from its own page."""

from datetime import date

from django.db import transaction
from django.utils.translation import gettext as _

from billing.common.refusal import Refusal
from billing.contracts import revisions
from billing.contracts.models import Contract, Customer
from billing.contracts.operations import release_at_zero
from billing.invoicing import corrections, issuing, runs
from billing.invoicing.models import Hold, Invoice
from billing.rating.holds import Cause


@transaction.atomic
def issue_corrections(contract: Contract, fingerprint: str, reason: str, on: date) -> list[Invoice]:
    """Issue what the preview with this fingerprint showed, and nothing else."""
    revisions.lock([contract.pk])
    if corrections.review(contract, on).fingerprint != fingerprint:
        raise Refusal(_("Something changed since you opened this preview. Check it again."))
    issued = corrections.correct(contract, on, reason)
    issuing.request_documents()
    return issued


@transaction.atomic
def reissue_invoice(invoice: Invoice, buyer: Customer, reason: str, on: date) -> Invoice:
    _zeroed, new = corrections.reissue(invoice, buyer, on, reason)
    issuing.request_documents()
    return new


@transaction.atomic
def release_and_bill(contract: Contract, reason: str, on: date) -> list[Invoice]:
    """Bill as zero the total below zero that holds this contract."""
    revisions.lock([contract.pk])
    hold = Hold.objects.filter(contract=contract, cause=Cause.BELOW_ZERO).first()
    if hold is None or hold.last_day is None:
        raise Refusal(_("The contract is not held for a total below zero."))
    release_at_zero(contract, hold.last_day, reason)
    return runs.bill_contract(contract, on)
