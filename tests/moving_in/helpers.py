from django.utils import timezone

from billing.imports.kinds import run_import
from billing.payments.models import Payment
from tests.payments.bank import load


def attempt(*rows, **how):
    text = "\n".join(["customer,number,issued,due,amount", *rows])
    return run_import("open_items", text.encode(), today=timezone.localdate(), **how)


def bring(*rows, **how):
    """Import old invoices that must be sound, and return how many were new, changed and neither."""
    report = attempt(*rows, **how)
    assert report.problems == []
    return report.new, report.changed, report.unchanged


def pay(title, amount, payer="", payer_account="", account="", on="2025-06-10"):
    """Import one payment, and return its customer and documents, or None if it is queued."""
    header = "date;amount;title;payer;payer_account;account"
    assert load(f"{header}\n{on};{amount};{title};{payer};{payer_account};{account}").new == 1
    booking = Payment.objects.latest("pk").bookings.first()
    return booking and (booking.entry.customer.number, booking.entry.reference)
