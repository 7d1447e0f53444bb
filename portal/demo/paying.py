"""The town pays its old bills, so that each invoice shows a believable balance."""

from datetime import date, timedelta
from decimal import Decimal

from billing.invoicing.models import Invoice
from billing.ledger.models import Entry
from billing.ledger.operations import post
from billing.rating.days import DAY
from portal.demo.use import chance

# Bills as new as this are left unpaid, for the bank statement that the demo then imports.
STILL_OPEN = timedelta(days=35)
_AT_ONCE = 2000


def pay_run(day: date, today: date) -> None:
    """Post a transfer for each invoice issued on a day, dated before its due date."""
    if day > today - STILL_OPEN:
        return
    rows = Invoice.objects.filter(issued=day).order_by("pk")
    payments = []
    for customer, entry, number, gross, before in list(
        rows.values_list("customer", "entry", "number", "gross", "balance_before")
    ):
        if (amount := gross + min(before, Decimal(0))) > 0:
            paid = day + (2 + chance(number, below=11)) * DAY
            payment = Entry(customer_id=customer, kind=Entry.Kind.PAYMENT, day=paid, amount=-amount)
            payment.reference, payment.named = number, [entry]
            payments.append(payment)
        if len(payments) == _AT_ONCE:
            post(payments)
            payments = []
    post(payments)
