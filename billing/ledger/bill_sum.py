"""The sum that leads from a bill's total to what is left to pay on it."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from enum import StrEnum

from billing.ledger.allocation import NOTHING, Account, Debt, Movement, total_left
from billing.ledger.models import Entry
from billing.ledger.owed import AmountDue


class Move(StrEnum):
    BILLED = "billed"
    PAYMENT = "payment"
    CORRECTION = "correction"
    CREDIT = "credit"
    # What a correction added is owed on an invoice instead, whose due date it keeps.
    MOVED_OUT = "moved_out"
    MOVED_IN = "moved_in"
    # Where a bill in the customer's favour went.
    USED = "used"
    REFUNDED = "refunded"


@dataclass(frozen=True)
class Step:
    """A line of the sum: what `entry` added, or took off if `amount` is negative."""

    move: Move
    entry: Movement
    amount: Decimal

    @property
    def is_part(self) -> bool:
        """Whether the rest of this payment, correction or credit went elsewhere."""
        taken = (Move.PAYMENT, Move.CORRECTION, Move.CREDIT, Move.MOVED_IN)
        return self.move in taken and self.amount != self.entry.amount


@dataclass(frozen=True)
class BillSum:
    """How some documents stand. Their `steps` add up to `left`, or to minus `credit`."""

    documents: tuple[Movement, ...]
    steps: tuple[Step, ...]
    debts: tuple[Debt, ...]
    credit: Decimal
    on: date

    @property
    def total(self) -> Decimal:
        return sum((entry.amount for entry in self.documents), NOTHING)

    @property
    def left(self) -> Decimal:
        return total_left(self.debts)

    @property
    def due(self) -> AmountDue:
        return AmountDue.of_debts([debt for debt in self.debts if debt.left], self.on)

    def amount_of(self, *moves: Move) -> Decimal:
        return sum((step.amount for step in self.steps if step.move in moves), NOTHING)

    @classmethod
    def of(cls, found: Account, documents: Sequence[Movement]) -> "BillSum":
        ids = {entry.id for entry in documents}
        steps = [Step(Move.BILLED, entry, entry.amount) for entry in documents]
        return cls(
            tuple(documents),
            (*steps, *_steps(found, ids)),
            tuple(debt for debt in found.debts if debt.entry.id in ids),
            total_left(credit for credit in found.credits if credit.entry.id in ids),
            found.on,
        )


@dataclass(frozen=True)
class BillStanding:
    """One document on its account: its `own` sum, and the `whole` invoice's with corrections."""

    entry: Movement
    own: BillSum
    whole: BillSum
    account: Account

    @property
    def shown(self) -> BillSum:
        """The sum to lead with. For a correction that asks for nothing, it is its invoice's."""
        asks = any(debt.amount for debt in self.own.debts)
        return self.own if asks or not self.entry.amends else self.whole

    @property
    def related(self) -> list[Debt]:
        """The unpaid documents of the same invoice that are paid apart from the sum shown."""
        return [d for d in self.whole.debts if d.left and d.entry not in self.shown.documents]

    @property
    def others(self) -> AmountDue:
        """Everything that is owed besides the sum shown."""
        shown = {entry.id for entry in self.shown.documents}
        unpaid = [debt for debt in self.account.unpaid if debt.entry.id not in shown]
        return AmountDue.of_debts(unpaid, self.account.on)

    @property
    def due(self) -> AmountDue:
        return AmountDue.of(self.account)

    @classmethod
    def of(cls, found: Account, entry_id: int) -> "BillStanding":
        (entry,) = (one for one in found.entries if one.id == entry_id)
        whole = BillSum.of(found, with_corrections(found, [entry]))
        return cls(entry, BillSum.of(found, [entry]), whole, found)


@dataclass(frozen=True)
class IssuedTogether:
    """The invoices of one day. `billed` is their total as issued; `sum` has their corrections."""

    count: int
    billed: Decimal
    sum: BillSum

    @property
    def corrected_by(self) -> Decimal:
        return self.sum.total - self.billed

    @classmethod
    def of(cls, found: Account, day: date) -> "IssuedTogether":
        bills = [e for e in found.entries if e.kind == Entry.Kind.INVOICE and e.day == day]
        billed = sum((entry.amount for entry in bills), NOTHING)
        return cls(len(bills), billed, BillSum.of(found, with_corrections(found, bills)))


def owed_on_no_bill(found: Account) -> Decimal:
    """What is owed on interest notes, refunds and whatever came from an old system."""
    bills = (Entry.Kind.INVOICE, Entry.Kind.CORRECTION)
    return total_left(debt for debt in found.unpaid if debt.entry.kind not in bills)


def with_corrections(found: Account, documents: Sequence[Movement]) -> list[Movement]:
    """These documents' invoices and all their corrections, in order of issue."""
    originals = {entry.original for entry in documents}
    return [entry for entry in found.entries if entry.original in originals]


def _steps(found: Account, ids: set[int]) -> list[Step]:
    """What passed between these documents and each other entry. Among themselves it cancels out."""
    entries: dict[int, Movement] = {}
    net: dict[tuple[int, bool], Decimal] = defaultdict(Decimal)
    for giver, debt, amount, moved in _flows(found):
        if (debt.id in ids) != (giver.id in ids):
            other, change = (giver, -amount) if debt.id in ids else (debt, amount)
            entries[other.id] = other
            net[other.id, moved] += change
    steps = (
        Step(_move(entries[pk], amount, moved), entries[pk], amount)
        for (pk, moved), amount in net.items()
        if amount
    )
    # Corrections come first, since they settle what there was to pay.
    corrections = (Move.CORRECTION, Move.MOVED_IN, Move.MOVED_OUT)
    return sorted(steps, key=lambda s: (s.move not in corrections, s.entry.day, s.entry.id))


def _flows(found: Account) -> Iterator[tuple[Movement, Movement, Decimal, bool]]:
    """Each amount that an entry took off a debt, and whether it took it over as its own debt."""
    for debt in found.debts:
        for change in debt.changes:
            yield change.source, debt.entry, -change.amount, change.moved
        for cover in debt.covers:
            yield cover.source, debt.entry, cover.amount, False


def _move(entry: Movement, amount: Decimal, moved: bool) -> Move:
    if moved:
        return Move.MOVED_IN if amount > 0 else Move.MOVED_OUT
    if entry.amount > 0:
        return Move.REFUNDED if entry.kind == Entry.Kind.REFUND else Move.USED
    if entry.kind == Entry.Kind.PAYMENT:
        return Move.PAYMENT
    return Move.CORRECTION if entry.kind == Entry.Kind.CORRECTION else Move.CREDIT
