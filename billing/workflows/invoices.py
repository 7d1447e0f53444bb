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
from billing.invoicing.stretches import match_bills
from billing.ksef.operations import check_may_replace
from billing.rating.days import Days
from billing.rating.engine import Outcome
from billing.rating.holds import Cause
from billing.rating.planning import next_days


class Preview(NamedTuple):
    """What billing one contract now would issue. `coming` is its next days, if not yet over.

    `hold` is unsaved: it is how a run would list the contract.
    """

    outcome: Outcome
    due: list[tuple[issuing.Draft, issuing.Totals]]
    coming: Days | None
    problem: str
    hold: Hold | None = None


def preview_due(contract: Contract, on: date) -> Preview:
    family = chunks.rate(list(runs.family_of(contract)), on)
    rated = next(one for one in family if one.contract == contract)
    outcome, data = rated.outcome, rated.data
    hold = holds.hold_of(contract, outcome.held, rated.stuck_on, on) if outcome.held else None
    # With no limit on the date, the next days to bill are a whole period.
    coming = next_days(data, outcome.position, date.max)
    problem = holds.reason(outcome.held) if outcome.held else ""
    try:
        matched = match_bills([(contract, bill) for bill in outcome.bills], on)
        drafts = [match.draft for _contract, match in matched if match.draft]
        due = [(draft, draft.totals(issuing.vat_rate(on))) for draft in drafts]
    except Refusal as refusal:
        due, problem = [], str(refusal)
    return Preview(outcome, due, coming if coming and coming.last >= on else None, problem, hold)


@transaction.atomic
def issue_corrections(contract: Contract, fingerprint: str, reason: str, on: date) -> list[Invoice]:
    """Issue a contract's corrections, or refuse if they differ from the preview's `fingerprint`."""
    revisions.lock([contract.pk])
    found = corrections.review(contract, on, reason, partly=True)
    if found.fingerprint != fingerprint:
        raise Refusal(_("Something changed since you opened this preview. Check it again."))
    issued = corrections.carry_out(found, on)
    issuing.request_documents()
    return issued


@transaction.atomic
def reissue_invoice(invoice: Invoice, buyer: Customer, reason: str, on: date) -> Invoice:
    check_may_replace(invoice)
    _zeroed, new = corrections.reissue(invoice, buyer, on, reason)
    issuing.request_documents()
    return new


def held_below_zero(contract: Contract, on: date) -> tuple[Days, bool] | None:
    """The days whose total is below zero, and whether it is their correction that is held."""
    if contract.revisions.filter(settled_on=None).exists():
        found = corrections.review(contract, on, partly=True)
        if found.held and found.held_on and found.held.cause == Cause.BELOW_ZERO:
            return found.held_on, True
    hold = Hold.objects.filter(contract=contract, cause=Cause.BELOW_ZERO, correcting=False).first()
    if hold and hold.first_day and hold.last_day:
        return Days(hold.first_day, hold.last_day), False
    return None


@transaction.atomic
def release_and_bill(
    contract: Contract, reason: str, on: date, carry: bool = False
) -> list[Invoice]:
    """Bill a contract that is held for a total below zero, with that total as zero.

    A held correction is only released, so that staff see its documents before they are issued.
    """
    revisions.lock([contract.pk])
    held = held_below_zero(contract, on)
    if held is None:
        raise Refusal(_("The contract is not held for a total below zero."))
    days, correcting = held
    release_at_zero(contract, days.last, reason, carry)
    if correcting:
        Hold.objects.filter(contract=contract, correcting=True).delete()
        return []
    return runs.bill_contract(contract, on)
