"""What an invoice's PDF and e-mail say is owed: the ledger as it stood when it was issued."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

from django.db.models import Q

from billing.common.bulk import id_list
from billing.delivery.transfer import amount_to_pay, amounts_to_pay
from billing.invoicing.models import Invoice
from billing.ledger.allocation import NOTHING, replay
from billing.ledger.bill_sum import BillStanding, Move, Step
from billing.ledger.models import Entry
from billing.ledger.owed import AmountDue, Reason
from billing.ledger.queries import accounts, movements


@dataclass(frozen=True)
class AsIssued:
    """A document's standing at issue. `to_pay` is what it asked for, as stored then."""

    to_pay: Decimal
    standing: BillStanding

    @property
    def moved(self) -> Decimal:
        """The part of a correction that is owed on an earlier invoice instead."""
        return min(-self.standing.own.amount_of(Move.MOVED_OUT), self._not_asked)

    @property
    def moved_to(self) -> list[str]:
        return [s.entry.reference for s in self.standing.own.steps if s.move == Move.MOVED_OUT]

    @property
    def covered(self) -> Decimal:
        """The part of the total that money in the customer's favour has covered."""
        return self._not_asked - self.moved

    @property
    def left_on_invoice(self) -> AmountDue | None:
        """What remains to pay on the invoice that a correction corrects, if anything."""
        entry, whole = self.standing.entry, self.standing.whole
        unpaid = [debt for debt in whole.debts if debt.left and debt.entry != entry]
        return AmountDue.of_debts(unpaid, whole.on) if entry.amends and unpaid else None

    @property
    def settled_on_invoice(self) -> Decimal:
        """How much of the corrected invoice's new total needs no more paying."""
        return max(NOTHING, self.standing.whole.total - self.standing.whole.left)

    @property
    def set_against(self) -> list[Step]:
        """The other bills that a document in the customer's favour has paid, or partly."""
        own = self.standing.entry.original
        steps = self.standing.own.steps
        return [step for step in steps if step.move == Move.USED and step.entry.original != own]

    @property
    def besides(self) -> AmountDue:
        """Everything that is owed on other documents."""
        account, entry = self.standing.account, self.standing.entry
        return AmountDue.of_debts([d for d in account.unpaid if d.entry != entry], account.on)

    @property
    def arrears(self) -> AmountDue | None:
        """Overdue invoices and interest notes, if there are any."""
        account = self.standing.account
        late = (Reason.ARREARS, Reason.INTEREST)
        debts = [debt for debt in account.unpaid if Reason.of(debt, account.on) in late]
        return AmountDue.of_debts(debts, account.on) if debts else None

    @property
    def balance(self) -> Decimal:
        """All that is owed, interest notes included. Negative is an overpayment."""
        return self.to_pay + self.besides.amount - self.standing.account.surplus

    @property
    def balance_without(self) -> Decimal:
        return self.balance - self.standing.entry.amount

    @property
    def _not_asked(self) -> Decimal:
        return max(NOTHING, self.standing.entry.amount - self.to_pay)


def as_issued(invoice: Invoice) -> AsIssued:
    """The same whenever it is asked: what was entered later is left out, even if back-dated."""
    known = Q(pk__lte=invoice.entry_id)
    # Its first message was queued once everything issued with it had been posted.
    if queued := invoice.messages.order_by("pk").values_list("created_at", flat=True).first():
        known |= Q(created_at__lte=queued)
    entries = movements([invoice.customer_id], invoice.issued, known)[invoice.customer_id]
    standing = BillStanding.of(replay(entries, invoice.issued), invoice.entry_id)
    return AsIssued(amount_to_pay(invoice), standing)


def amounts_asked(invoices: Sequence[Invoice]) -> list[Decimal]:
    """What the ledger leaves to pay on each of these invoices, just issued. Two queries at most."""
    if not invoices:
        return []
    on, customers = invoices[0].issued, id_list({invoice.customer_id for invoice in invoices})
    kinds = defaultdict(list)
    entries = Entry.objects.filter(Q(day=on) | Q(kind=Entry.Kind.INTEREST), customer__in=customers)
    for customer, kind in entries.values_list("customer", "kind"):
        kinds[customer].append(kind)
    # For the day's only entry, on an account without interest, the balance gives the same answer.
    # That spares a run replaying nearly every customer's history.
    replayed = accounts([pk for pk in kinds if kinds[pk] != [Entry.Kind.INVOICE]], on)
    left = {debt.entry.id: debt.left for one in replayed.values() for debt in one.debts}
    return [
        left.get(invoice.entry_id, NOTHING) if invoice.customer_id in replayed else by_balance
        for invoice, by_balance in zip(invoices, amounts_to_pay(invoices), strict=True)
    ]
