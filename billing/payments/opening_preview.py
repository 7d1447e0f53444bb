"""What another opening balance would do to a customer's account."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db import transaction

from billing.contracts.models import Contract
from billing.ledger.allocation import NOTHING, total_left
from billing.ledger.opening import opening_balances, set_opening_balance
from billing.ledger.queries import account
from billing.payments.interest import accrued


@dataclass(frozen=True)
class Figures:
    """`balance` includes interest notes. `interest` is accrued and unpaid, on a note or not."""

    opening: Decimal
    balance: Decimal
    overdue: Decimal
    interest: Decimal


@transaction.atomic
def preview_opening_balance(
    contract: Contract, amount: Decimal, today: date, reason: str
) -> tuple[Figures, Figures]:
    """The account before and after the change, which is made and then rolled back."""
    before = _figures(contract, today)
    set_opening_balance(contract, amount, today, reason)
    after = _figures(contract, today)
    transaction.set_rollback(True)
    return before, after


def _figures(contract: Contract, today: date) -> Figures:
    found = account(contract.customer_id, today)
    return Figures(
        opening_balances([contract.pk]).get(contract.pk, NOTHING),
        found.balance + found.interest_balance,
        total_left(found.overdue),
        accrued([contract.customer_id], today)[contract.customer_id],
    )
