"""Previewing, correcting, reissuing and releasing the invoices of one contract."""

from datetime import date
from typing import NamedTuple

from django.db import transaction
from django.utils.translation import gettext as _

from billing.common.refusal import Refusal
from billing.contracts import revisions
from billing.contracts.models import Contract, Customer
from billing.contracts.operations import release_at_zero
from billing.invoicing import chunks, corrections, holds, issuing, runs
from billing.invoicing.models import Hold, Invoice
from billing.rating.days import Days
from billing.rating.engine import Outcome
from billing.rating.holds import Cause
from billing.rating.planning import next_days


class Preview(NamedTuple):
    """What billing one contract now would issue. `coming` is its next days, if not yet over."""

    outcome: Outcome
    due: list[tuple[issuing.Draft, issuing.Totals]]
    coming: Days | None
    problem: str


def preview_due(contract: Contract, on: date) -> Preview:
    family = chunks.rate(list(runs.family_of(contract)), on)
    outcome, data = next((one.outcome, one.data) for one in family if one.contract == contract)
    # With no limit on the date, the next days to bill are a whole period.
    coming = next_days(data, outcome.position, date.max)
    problem = holds.reason(outcome.held) if outcome.held else ""
    drafts = [issuing.Draft.of(contract, bill) for bill in outcome.bills if bill.lines]
    try:
        due = [(draft, draft.totals(issuing.vat_rate(on))) for draft in drafts]
    except Refusal as refusal:
        due, problem = [], str(refusal)
    return Preview(outcome, due, coming if coming and coming.last >= on else None, problem)


@transaction.atomic
def issue_corrections(contract: Contract, fingerprint: str, reason: str, on: date) -> list[Invoice]:
    """Issue a contract's corrections, or refuse if they differ from the preview's `fingerprint`."""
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
    """Bill a contract that is held for a total below zero, with that total as zero."""
    revisions.lock([contract.pk])
    hold = Hold.objects.filter(contract=contract, cause=Cause.BELOW_ZERO).first()
    if hold is None or hold.last_day is None:
        raise Refusal(_("The contract is not held for a total below zero."))
    release_at_zero(contract, hold.last_day, reason)
    return runs.bill_contract(contract, on)
