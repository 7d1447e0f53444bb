"""What a customer owes, and which of their invoices are paid."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db import models
from django.utils.translation import pgettext_lazy

from billing.contracts.models import Customer, Utility
from billing.contracts.parties import account_of
from billing.delivery.transfer import Transfer
from billing.invoicing.models import Invoice
from billing.ledger.allocation import NOTHING, Account, Cover, Debt
from billing.ledger.owed import AmountDue, OwedByContract, Share
from billing.ledger.queries import account, accounts, chunks
from billing.payments.documents import documents_numbered
from billing.payments.titles import mentions

__all__ = [
    "AmountDue",
    "InvoiceState",
    "OwedByContract",
    "Share",
    "Status",
    "amount_due",
    "invoice_states",
    "owed_by_contract",
    "states_on",
    "transfer_for",
]


class Status(models.TextChoices):
    UNPAID = "unpaid", pgettext_lazy("bill", "to pay")
    PART_PAID = "part_paid", pgettext_lazy("bill", "part-paid")
    OVERDUE = "overdue", pgettext_lazy("bill", "overdue")
    PAID = "paid", pgettext_lazy("bill", "paid")
    CREDIT = "credit", pgettext_lazy("bill", "in your favour")
    NOTHING_DUE = "nothing_due", pgettext_lazy("bill", "nothing to pay")


@dataclass(frozen=True)
class InvoiceState:
    """How far an invoice is paid. `amount`, its total after corrections, is `paid` + `left`."""

    status: Status
    amount: Decimal = NOTHING
    paid: Decimal = NOTHING
    left: Decimal = NOTHING
    days_overdue: int = 0
    covers: tuple[Cover, ...] = ()
    # Later than the invoice's own due date if it was sent late.
    due: date | None = None

    @property
    def paid_on(self) -> date | None:
        return self.covers[-1].day if self.status == Status.PAID else None

    @classmethod
    def of(cls, debt: Debt, on: date) -> "InvoiceState":
        if not debt.left:
            status = Status.PAID if debt.amount else Status.NOTHING_DUE
        elif debt.is_overdue(on):
            status = Status.OVERDUE
        else:
            status = Status.PART_PAID if debt.paid else Status.UNPAID
        late = (on - debt.due).days if status == Status.OVERDUE else 0
        return cls(status, debt.amount, debt.paid, debt.left, late, tuple(debt.covers), debt.due)


def amount_due(customer: Customer, on: date) -> AmountDue:
    """What a customer has to pay as of the end of a day. One query."""
    return AmountDue.of(account(customer.pk, on))


def owed_by_contract(customer_ids: Iterable[int], on: date) -> dict[int, OwedByContract]:
    """What each customer owes at the end of a day, by their id. One query for 500 customers."""
    return {
        pk: OwedByContract.of(found)
        for chunk in chunks(customer_ids)
        for pk, found in accounts(chunk, on).items()
    }


def invoice_states(invoices: Iterable[Invoice], on: date) -> dict[int, InvoiceState]:
    """Each invoice's state at the end of a day, by its id. One query."""
    listed = list(invoices)
    found = accounts({invoice.customer_id for invoice in listed}, on)
    return states_on(found.values(), listed, on)


def states_on(
    found: Iterable[Account], invoices: Iterable[Invoice], on: date
) -> dict[int, InvoiceState]:
    """`invoice_states` for accounts that are replayed already."""
    debts = {debt.entry.id: debt for one in found for debt in one.debts}
    return {invoice.pk: _state(invoice, debts.get(invoice.entry_id), on) for invoice in invoices}


def _state(invoice: Invoice, debt: Debt | None, on: date) -> InvoiceState:
    if debt:
        return InvoiceState.of(debt, on)
    if invoice.gross > 0:
        # It was issued after that day.
        return InvoiceState(Status.UNPAID, invoice.gross, left=invoice.gross)
    return InvoiceState(Status.CREDIT if invoice.gross else Status.NOTHING_DUE)


def transfer_for(customer: Customer, utility: Utility, due: AmountDue) -> Transfer | None:
    account = account_of(customer, utility)
    if due.amount <= 0 or not account:
        return None
    # A title that names no document pays the oldest first.
    named = due.documents[0] if len(due.documents) == 1 else ""
    known = mentions(named).documents or (named and documents_numbered([named]))
    title = named if known else f"Nr odbiorcy {customer.number}"
    return Transfer(utility.name, utility.nip, account, due.amount, title)
