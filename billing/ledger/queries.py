from collections.abc import Iterable
from datetime import date
from decimal import Decimal

from billing.common.sums import ExactSum
from billing.ledger.models import Entry


def balances(customer_ids: Iterable[int], on: date) -> dict[int, Decimal]:
    """What each customer owes at the end of a day, interest left out. Negative is a credit."""
    result = dict.fromkeys(customer_ids, Decimal("0.00"))
    entries = Entry.objects.filter(customer__in=result, day__lte=on)
    principal = entries.exclude(kind=Entry.Kind.INTEREST)
    return result | dict(principal.values_list("customer").annotate(ExactSum("amount")))
