"""Which money paid which debt, found by replaying one customer's entries in order of day.

Nothing is stored, so the order in which entries arrived never matters: a back-dated payment, a
reversal or a correction gives the state that would have arisen had it been known all along.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal
from itertools import groupby

from billing.ledger.models import Entry

NOTHING = Decimal("0.00")
BROUGHT_IN = (Entry.Kind.OPENING, Entry.Kind.CARRIED_OVER)


@dataclass(frozen=True, slots=True)
class Movement:
    """A ledger entry. `amends` is the entry that it corrects, lowers or reverses."""

    id: int
    kind: str
    day: date
    amount: Decimal
    due: date | None = None
    reference: str = ""
    amends: int | None = None
    named: tuple[int, ...] = ()
    contract: int | None = None

    @property
    def is_interest(self) -> bool:
        return self.kind == Entry.Kind.INTEREST

    @property
    def original(self) -> int:
        return self.amends or self.id


@dataclass(frozen=True, slots=True)
class Cover:
    """A part of a debt that the entry `source` settled on `day`."""

    source: Movement
    day: date
    amount: Decimal


@dataclass(frozen=True, slots=True)
class Change:
    """What the correction `source` did to a debt's amount. If `moved`, `source` owes it instead."""

    source: Movement
    amount: Decimal
    moved: bool = False


@dataclass(slots=True)
class Debt:
    """Something to pay. `amount` is what corrections have left of it, and `left` is unpaid."""

    entry: Movement
    amount: Decimal
    left: Decimal
    covers: list[Cover] = field(default_factory=list)
    changes: list[Change] = field(default_factory=list)

    @property
    def due(self) -> date:
        return self.entry.due or self.entry.day

    @property
    def paid(self) -> Decimal:
        return self.amount - self.left

    def is_overdue(self, on: date) -> bool:
        return self.left > 0 and self.due < on


@dataclass(slots=True)
class Credit:
    """Money in the customer's favour, of which `left` has covered nothing yet."""

    entry: Movement
    amount: Decimal
    left: Decimal


@dataclass(frozen=True)
class Account:
    """A customer's debts, oldest due first, and credits, as of the end of the day `on`."""

    on: date
    debts: list[Debt]
    credits: list[Credit]
    entries: list[Movement] = field(default_factory=list, compare=False)

    @property
    def unpaid(self) -> list[Debt]:
        return [debt for debt in self.debts if debt.left]

    @property
    def overdue(self) -> list[Debt]:
        """The overdue debts, interest notes left out."""
        return [d for d in self.debts if d.is_overdue(self.on) and not d.entry.is_interest]

    @property
    def surplus(self) -> Decimal:
        return total_left(self.credits)

    @property
    def balance(self) -> Decimal:
        """What is owed, interest left out. With `interest_balance` it is the sum of the entries."""
        return self._net(interest=False)

    @property
    def interest_balance(self) -> Decimal:
        """Unpaid interest notes, less interest owed to the customer and not yet used."""
        return self._net(interest=True)

    def _net(self, interest: bool) -> Decimal:
        owed = total_left(d for d in self.debts if d.entry.is_interest == interest)
        return owed - total_left(c for c in self.credits if c.entry.is_interest == interest)


def total_left(items: Iterable[Debt | Credit]) -> Decimal:
    return sum((item.left for item in items), NOTHING)


def replay(movements: Iterable[Movement], on: date) -> Account:
    known = sorted((m for m in movements if m.day <= on), key=lambda m: (m.day, m.id))
    debts, credits = _netted(_with_openings_amended(_without_reversed(known)))
    originals = {movement.id: movement.original for movement in known}
    arrivals: dict[date, tuple[list[Debt], list[Credit]]] = defaultdict(lambda: ([], []))
    for debt in debts:
        arrivals[debt.entry.day][0].append(debt)
    for credit in credits:
        arrivals[credit.entry.day][1].append(credit)

    unpaid: list[Debt] = []
    unused: list[Credit] = []
    for day, (new_debts, new_credits) in sorted(arrivals.items()):
        unpaid = sorted((d for d in unpaid + new_debts if d.left), key=_payment_order)
        unused = [credit for credit in unused + new_credits if credit.left]
        for credit in new_credits:
            for named in credit.entry.named:
                _cover(_named_debts(unpaid, named, originals.get(named)), [credit], day)
        # A refund pays out the surplus, so it is covered before that day's invoices.
        _cover([d for d in new_debts if d.entry.kind == Entry.Kind.REFUND], unused, day)
        _cover(unpaid, unused, day)
    debts.sort(key=lambda debt: (debt.due, debt.entry.day, debt.entry.id))
    return Account(on, debts, credits, known)


def _payment_order(debt: Debt) -> tuple[bool, date, date, int]:
    return debt.entry.is_interest, debt.due, debt.entry.day, debt.entry.id


def _without_reversed(movements: list[Movement]) -> list[Movement]:
    amounts = {movement.id: movement.amount for movement in movements}
    void: set[int] = set()
    for one in movements:
        if one.kind == Entry.Kind.REVERSAL and amounts.get(one.amends or 0) == -one.amount:
            void |= {one.id, one.original}
    return [movement for movement in movements if movement.id not in void]


def _with_openings_amended(movements: list[Movement]) -> list[Movement]:
    """What came from an old system is one entry with its amendments, whichever way they go."""
    merged: dict[int, Movement] = {}
    for one in movements:
        first = merged.get(one.original) if one.kind in BROUGHT_IN else None
        if first:
            merged[first.id] = replace(
                first, amount=first.amount + one.amount, due=one.due or first.due
            )
        else:
            merged[one.id] = one
    return list(merged.values())


@dataclass(slots=True, eq=False)
class _Part:
    """An amount that `entry` put on `debt`, or took off it."""

    entry: Movement
    debt: Debt
    amount: Decimal

    def shrink(self, amount: Decimal, by: Movement, moved: bool = False) -> None:
        self.amount -= amount
        _add(self.debt, -amount)
        self.debt.changes.append(Change(by, -amount, moved))


def _add(debt: Debt, amount: Decimal) -> None:
    debt.amount = debt.left = debt.amount + amount


def _netted(movements: list[Movement]) -> tuple[list[Debt], list[Credit]]:
    """Debts and credits. An entry that lowers a debt is taken off it as if known from the start."""
    debts: list[Debt] = []
    credits: list[Credit] = []
    # What each invoice and its corrections put on the account, by the invoice's entry.
    families: dict[int, list[_Part]] = defaultdict(list)
    raised: list[_Part] = []
    lowered: list[_Part] = []
    for _day, of_day in groupby(movements, lambda movement: movement.day):
        ups, downs = len(raised), len(lowered)
        for movement in of_day:
            family, rest = families[movement.original], -movement.amount
            if movement.amount > 0:
                debts.append(Debt(movement, movement.amount, movement.amount))
                family.append(_Part(movement, debts[-1], movement.amount))
                if movement.kind == Entry.Kind.CORRECTION:
                    raised.append(family[-1])
                continue
            for part in reversed(family):
                taken = min(rest, part.amount)
                part.shrink(taken, movement)
                rest -= taken
                if taken and movement.kind == Entry.Kind.CORRECTION:
                    lowered.append(_Part(movement, part.debt, taken))
            if rest:
                credits.append(Credit(movement, rest, rest))
        if raised[ups:]:
            _set_off(raised[ups:], lowered[downs:], families)
    return debts, credits + list(_restored(raised, lowered))


def _set_off(raised: list[_Part], lowered: list[_Part], families: dict[int, list[_Part]]) -> None:
    """What one day's corrections take off a contract and put back on it stays owed, as an old debt.

    Where it moves between two invoices, it is due with the later one.
    """
    pairs = [
        (up, down)
        for up in raised
        for down in lowered
        if up.entry.contract == down.entry.contract and up.debt is not down.debt
    ]
    for up, down in sorted(pairs, key=lambda p: p[0].entry.original != p[1].entry.original):
        family = families[up.entry.original]
        if (amount := min(up.amount, down.amount)) and family[0].entry.id == up.entry.original:
            later = max(down.debt, family[0].debt, key=lambda debt: debt.due)
            up.shrink(amount, later.entry, moved=True)
            down.amount -= amount
            _add(later, amount)
            family.insert(family.index(up), _Part(up.entry, later, amount))


def _restored(raised: list[_Part], lowered: list[_Part]) -> Iterator[Credit]:
    """Credits for what was taken off an invoice, and on a later day put back.

    It was owed until it was taken off, so its interest until then stays. It bears none from then
    until the new correction is due, since the customer had been told not to pay it.
    """
    for up in raised:
        left = up.amount
        for down in reversed(lowered):
            earlier = down.entry.original == up.entry.original and down.entry.day < up.entry.day
            if earlier and (amount := min(left, down.amount)):
                left, down.amount = left - amount, down.amount - amount
                _add(down.debt, amount)
                down.debt.changes.append(Change(down.entry, amount))
                yield Credit(replace(down.entry, named=(down.debt.entry.id,)), amount, amount)


def _named_debts(unpaid: list[Debt], named: int, original: int | None) -> list[Debt]:
    """The debt that a payment names, then the others of its invoice. Interest is left out."""
    family = [d for d in unpaid if d.entry.original == original and not d.entry.is_interest]
    return sorted(family, key=lambda debt: debt.entry.id != named)


def _cover(debts: list[Debt], credits: list[Credit], day: date) -> None:
    for credit in credits:
        for debt in debts:
            if not credit.left:
                break
            if amount := min(debt.left, credit.left):
                debt.covers.append(Cover(credit.entry, day, amount))
                debt.left -= amount
                credit.left -= amount
