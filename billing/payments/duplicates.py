"""Telling a payment that was imported before from a second one just like it."""

import hashlib
from collections import defaultdict
from collections.abc import Sequence

from billing.ledger.queries import chunks
from billing.payments.models import BankStatement, Payment
from billing.payments.statements.records import squash

_ByAddressee = dict[str, list[Payment]]


def likeness(payment: Payment) -> str:
    """A hash of the day, amount and title, which all statement formats give alike."""
    text = f"{payment.day}|{payment.amount:.2f}|{squash(payment.title)}"
    return hashlib.sha256(text.encode()).hexdigest()[:32]


def unknown(payments: Sequence[Payment], statement: BankStatement) -> list[Payment]:
    """The statement's payments that are not stored yet.

    A stored payment stands for at most one of them, so two alike on a statement stay two.
    """
    stored: dict[tuple[str, ...], list[Payment]] = defaultdict(list)
    earlier = _preceding_statements(statement, payments)
    for chunk in chunks({payment.likeness for payment in payments}):
        alike = Payment.objects.filter(likeness__in=chunk).exclude(statement__in=earlier)
        for payment in alike.select_related("statement"):
            stored[_identity(payment)].append(payment)
    unmatched = []
    for payment in payments:
        if twins := stored.get(_identity(payment)):
            twins.pop()
        else:
            unmatched.append(payment)

    # The same transfer may come again in another format, which tells more or less about it.
    unclaimed: dict[str, _ByAddressee] = defaultdict(lambda: defaultdict(list))
    for twins in stored.values():
        for twin in twins:
            unclaimed[twin.likeness][twin.addressee].append(twin)
    return [one for one in unmatched if not _claim(one, unclaimed[one.likeness])]


def _claim(payment: Payment, unclaimed: _ByAddressee) -> bool:
    """Remove from `unclaimed` a stored payment that this one could be, and say if there was one."""
    for addressee in [payment.addressee, ""] if payment.addressee else list(unclaimed):
        for place, other in enumerate(unclaimed.get(addressee, [])):
            if _could_be(payment, other):
                del unclaimed[addressee][place]
                return True
    return False


def _preceding_statements(statement: BankStatement, payments: Sequence[Payment]) -> set[int]:
    """Ids of the statements that this one continues, balance to balance, and so can't overlap."""
    if statement.opening is None or not payments:
        return set()
    first_day = min(payment.day for payment in payments)
    others = BankStatement.objects.filter(
        account=statement.account, last_day__range=(first_day, statement.last_day)
    )
    by_closing = {one.closing: one for one in others if one.opening != one.closing}
    chain: set[int] = set()
    link = by_closing.get(statement.opening)
    # An account that is emptied each day comes back to one balance, so stop at a loop.
    while link and link.pk not in chain and link.opening != statement.opening:
        if link.last_day > first_day:
            break
        chain.add(link.pk)
        link = by_closing.get(link.opening)
    return chain - {statement.pk}


def _account(payment: Payment) -> str:
    return payment.statement.account if payment.statement else ""


def _identity(payment: Payment) -> tuple[str, ...]:
    return (
        payment.likeness,
        payment.source,
        _account(payment),
        payment.reference,
        payment.addressee,
        payment.payer_account,
        payment.payer,
    )


def _could_be(first: Payment, second: Payment) -> bool:
    """Whether two payments agree in every detail that both give. References differ by format."""
    pairs = [(first.payer_account, second.payer_account), (_account(first), _account(second))]
    if first.source == second.source:
        pairs.append((first.reference, second.reference))
    if any(one and other and one != other for one, other in pairs):
        return False
    shorter, longer = sorted((squash(first.payer), squash(second.payer)), key=len)
    # One format gives a name with its address, and another cuts it short.
    return longer.startswith(shorter)
