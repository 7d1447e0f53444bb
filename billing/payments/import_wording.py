"""What an import of payments tells its user."""

from collections.abc import Iterator

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from billing.common import formats
from billing.payments.importing import Outcome
from billing.payments.statements.records import HOME_CURRENCY, Direction

LABEL = gettext_lazy("Payments from the bank")
DESCRIPTION = gettext_lazy(
    "A statement in MT940 or camt.053, or a table with the date, amount and title of each payment."
)
NOT_A_CURRENCY = gettext_lazy("“%s” is not a currency code such as PLN.")
NOT_A_CUSTOMER_NUMBER = gettext_lazy("“%s” is not a customer number.")

_OPERATIONS = {
    Direction.CREDIT: gettext_lazy("Credits: %(count)s, in all %(total)s"),
    Direction.REVERSED_CREDIT: gettext_lazy("Reversed credits: %(count)s, in all %(total)s"),
    Direction.REVERSED_DEBIT: gettext_lazy("Reversed debits: %(count)s, in all %(total)s"),
    Direction.DEBIT: gettext_lazy("Debits: %(count)s, in all %(total)s"),
}


def notes(outcome: Outcome) -> Iterator[str]:
    currencies = sorted({c for _d, c in outcome.operations}, key=lambda c: (c != HOME_CURRENCY, c))
    for currency in currencies:
        for direction, text in _OPERATIONS.items():
            if tally := outcome.operations.get((direction, currency)):
                total = f"{formats.number(tally.total, 2)} {currency}"
                line = text % {"count": tally.count, "total": total}
                left_out = currency != HOME_CURRENCY or direction == Direction.DEBIT
                yield _("%s (not booked).") % line if left_out else f"{line}."
    if outcome.zero:
        yield _("Information lines without an amount: %s.") % outcome.zero
    if outcome.pending:
        yield _("Entries that the bank has not booked yet, left out: %s.") % outcome.pending
    yield _("Booked: %(booked)s. To be explained: %(queued)s. Imported before: %(known)s.") % {
        "booked": outcome.booked,
        "queued": outcome.queued,
        "known": outcome.known,
    }
    if outcome.reversed:
        yield _("Payments undone by the bank's reversals: %s.") % outcome.reversed
    for warning in outcome.warnings:
        yield _("Warning: %s") % warning
