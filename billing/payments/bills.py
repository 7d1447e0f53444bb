"""How a bill stands today, and why that differs from what its PDF and e-mail say."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db import models
from django.utils.translation import pgettext_lazy

from billing.contracts.models import Utility
from billing.contracts.parties import account_of
from billing.delivery import transfer
from billing.delivery.as_issued import as_issued
from billing.invoicing.models import Invoice
from billing.ksef.queries import marks_for
from billing.ledger.allocation import NOTHING, Account, Movement
from billing.ledger.bill_sum import BillStanding, BillSum, Move
from billing.ledger.models import Entry
from billing.ledger.queries import account


class Since(models.TextChoices):
    """What has changed a bill's amount to pay since it was issued."""

    PAYMENT = "payment", pgettext_lazy("since", "a payment")
    CORRECTION = "correction", pgettext_lazy("since", "a correction")
    CREDIT = "credit", pgettext_lazy("since", "credit used")
    PAYMENT_UNDONE = "payment_undone", pgettext_lazy("since", "a payment taken back")
    # Earlier releases printed what the balance alone suggested, which could be too much.
    ISSUE_DAY = (
        "issue_day",
        pgettext_lazy("since", "allowing for that day's corrections and credits"),
    )
    # Money that covered it has gone to another debt, or the other way round.
    REALLOCATED = (
        "reallocated",
        pgettext_lazy("since", "money set against other documents than before"),
    )


@dataclass(frozen=True)
class BillToday:
    """`asked` is what was left of the sum shown when the document was issued."""

    invoice: Invoice
    standing: BillStanding
    asked: Decimal
    since: tuple[Since, ...]

    @property
    def sum(self) -> BillSum:
        return self.standing.shown

    @property
    def since_in_words(self) -> str:
        return ", ".join(str(cause.label) for cause in self.since)

    @property
    def payable(self) -> Invoice:
        """The document that a transfer names. Naming an invoice pays its corrections too."""
        whole = len(self.sum.documents) > 1
        return self.invoice.corrects if whole and self.invoice.corrects else self.invoice

    @property
    def sent_late(self) -> bool:
        payable = self.payable
        debts = (debt for debt in self.sum.debts if debt.entry.id == payable.entry_id)
        return any(debt.left and debt.due > payable.due for debt in debts)

    def transfer_to(self, utility: Utility) -> transfer.Transfer | None:
        number = account_of(self.invoice.customer, utility)
        if not (self.sum.left and number):
            return None
        title = self.payable.number
        return transfer.Transfer(utility.name, utility.nip, number, self.sum.left, title)

    @property
    def transfer_title(self) -> str:
        marks = marks_for(self.payable) if self.payable.buyer.nip else None
        return transfer.title(self.payable, marks.number if marks else "")


def bill_today(invoice: Invoice, on: date) -> BillToday:
    """A bill as of the end of a day, or of its issue day if that is later."""
    found = account(invoice.customer_id, max(on, invoice.issued))
    now, issued = BillStanding.of(found, invoice.entry_id), as_issued(invoice)
    then = issued.standing.whole if len(now.shown.documents) > 1 else issued.standing.own
    asked, causes = then.left, set(_causes(then, now.shown, found))
    if issued.to_pay != issued.standing.own.left:
        asked, causes = issued.to_pay, causes | {Since.ISSUE_DAY}
    if asked == now.shown.left:
        return BillToday(invoice, now, asked, ())
    since = tuple(cause for cause in Since if cause in causes)
    return BillToday(invoice, now, asked, since or (Since.REALLOCATED,))


def _causes(then: BillSum, now: BillSum, found: Account) -> Iterator[Since]:
    before, after = _by_entry(then), _by_entry(now)
    undone = {one.amends for one in found.entries if one.kind == Entry.Kind.REVERSAL}
    entries = {step.entry.id: step.entry for step in (*then.steps, *now.steps)}
    causes = {
        _cause(entry, change, entry.id in undone)
        for pk, entry in entries.items()
        if (change := after.get(pk, NOTHING) - before.get(pk, NOTHING))
    }
    if any(step.move == Move.MOVED_OUT and step not in then.steps for step in now.steps):
        causes.add(Since.CORRECTION)
    # A correction frees some of what had been paid, which needs no mention of its own.
    yield from causes - {Since.REALLOCATED} if Since.CORRECTION in causes else causes


def _by_entry(bill: BillSum) -> dict[int, Decimal]:
    amounts: dict[int, Decimal] = {}
    for step in bill.steps:
        amounts[step.entry.id] = amounts.get(step.entry.id, NOTHING) + step.amount
    return amounts


def _cause(entry: Movement, change: Decimal, undone: bool) -> Since:
    if entry.kind == Entry.Kind.CORRECTION:
        return Since.CORRECTION
    if entry.kind == Entry.Kind.PAYMENT and (undone or change < 0):
        return Since.PAYMENT_UNDONE if undone else Since.PAYMENT
    return Since.CREDIT if entry.amount < 0 and change < 0 else Since.REALLOCATED
