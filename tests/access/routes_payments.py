from decimal import Decimal
from uuid import uuid4

from billing.payments import booking, letters, refunds, reminders
from tests.access.table import HOLDER, HOUSEHOLD, LOGGED_IN, STAFF, Route
from tests.builders import day

CASHIERS, BILLING = {"clerk", "billing"}, {"billing"}


def routes(world):
    customer, today = world.customer, day("2025-07-01")
    (letter,) = reminders.issue_reminders([customer.pk], today)
    letters.send(letter)
    payment = booking.record_cash(booking.Share(customer, Decimal(400)), today, today, uuid4())
    refund = refunds.request_refund(customer, Decimal(10), "27114020040000300201355387", today)
    own = {"customer": customer.number}
    return [
        Route("money-statement", HOUSEHOLD, own),
        Route("money-refund", HOLDER, own),
        Route("money-letter", HOUSEHOLD, own | {"pk": letter.pk}),
        Route("money-api-entry-list", LOGGED_IN),
        Route("money-api-entry-detail", HOUSEHOLD, {"pk": world.invoice.entry_id}),
        Route("money-api-state-list", LOGGED_IN),
        Route("money-api-state-detail", HOUSEHOLD, {"pk": world.invoice.pk}),
        Route("money-payments", STAFF),
        Route("money-queue", STAFF, post=CASHIERS),
        Route("money-cash", STAFF, post=CASHIERS),
        Route("money-payment", STAFF, {"pk": payment.pk}, CASHIERS),
        Route("money-account", STAFF, {"pk": customer.pk}, CASHIERS),
        Route("money-refunds", STAFF),
        Route("money-refund-request", STAFF, {"pk": refund.pk}, BILLING),
        Route("money-letters", STAFF, post=BILLING),
        Route("money-letter-pdf", STAFF, {"pk": letter.pk}),
        Route("money-cut-offs", STAFF),
        Route("money-cut-off", STAFF, {"pk": world.contract.pk}, BILLING),
        Route("money-aged-debts", STAFF),
        Route("money-journal", STAFF),
    ]
