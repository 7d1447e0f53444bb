"""What a customer owes. Pages, e-mails, PDFs and the API all take their totals from here."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from enum import StrEnum

from billing.ledger.allocation import NOTHING, Account, Debt, total_left
from billing.ledger.models import Entry


class Reason(StrEnum):
    """Why an amount is owed. An old system's invoices and an opening balance count as invoices."""

    ARREARS = "arrears"
    INTEREST = "interest"
    CURRENT = "current"
    # An overpayment was sent back, and a correction or a returned payment then took it away.
    REFUNDED = "refunded"

    @classmethod
    def of(cls, debt: Debt, on: date) -> "Reason":
        if debt.entry.is_interest:
            return cls.INTEREST
        if debt.entry.kind == Entry.Kind.REFUND:
            return cls.REFUNDED
        return cls.ARREARS if debt.is_overdue(on) else cls.CURRENT


@dataclass(frozen=True)
class Share:
    """A part of what a customer owes. Its debts fall due from `due` to `last_due`."""

    amount: Decimal = NOTHING
    overdue: Decimal = NOTHING
    due: date | None = None
    last_due: date | None = None

    @classmethod
    def of(cls, debts: Iterable[Debt], on: date) -> "Share":
        unpaid = [debt for debt in debts if debt.left]
        overdue = total_left(debt for debt in unpaid if debt.is_overdue(on))
        days = [debt.due for debt in unpaid]
        return cls(total_left(unpaid), overdue, min(days, default=None), max(days, default=None))


@dataclass(frozen=True)
class AmountDue:
    """`amount` is all there is to pay, and `due` the earliest due date of any of it.

    Of that amount, `overdue` is past its date and `interest` is on interest notes. `credit` is an
    overpayment, so it is zero unless `amount` is. `documents` are the unpaid ones' numbers.
    `parts` add up to the amount, and leave out any reason for which nothing is owed.
    """

    amount: Decimal
    due: date | None
    overdue: Decimal
    interest: Decimal
    credit: Decimal
    documents: tuple[str, ...]
    parts: dict[Reason, Share] = field(default_factory=dict, compare=False)

    @property
    def arrears(self) -> Decimal:
        """Overdue invoices, without interest."""
        return self.parts.get(Reason.ARREARS, Share()).amount

    @classmethod
    def of(cls, found: Account) -> "AmountDue":
        return cls.of_debts(found.unpaid, found.on, found.surplus)

    @classmethod
    def of_debts(cls, unpaid: list[Debt], on: date, credit: Decimal = NOTHING) -> "AmountDue":
        whole = Share.of(unpaid, on)
        parts = {
            reason: Share.of(debts, on)
            for reason in Reason
            if (debts := [debt for debt in unpaid if Reason.of(debt, on) == reason])
        }
        return cls(
            amount=whole.amount,
            due=whole.due,
            overdue=whole.overdue,
            interest=parts.get(Reason.INTEREST, Share()).amount,
            credit=credit,
            documents=tuple(debt.entry.reference for debt in unpaid),
            parts=parts,
        )


@dataclass(frozen=True)
class OwedByContract:
    """A customer's `total`, split: the shares of `contracts`, by id, and `other` add up to it.

    A contract with nothing to pay is left out. `other` belongs to no contract, as interest notes
    and an old system's invoices do.
    """

    total: AmountDue
    contracts: dict[int, Share]
    other: Share

    @property
    def credit(self) -> Decimal:
        return self.total.credit

    @classmethod
    def of(cls, found: Account) -> "OwedByContract":
        unpaid: dict[int | None, list[Debt]] = defaultdict(list)
        for debt in found.unpaid:
            unpaid[debt.entry.contract].append(debt)
        contracts = {pk: Share.of(debts, found.on) for pk, debts in unpaid.items() if pk}
        return cls(AmountDue.of(found), contracts, Share.of(unpaid[None], found.on))
