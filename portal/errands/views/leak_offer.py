"""The offer of a rebate. It outlasts the leak's alert, which goes once the leak is repaired."""

from datetime import timedelta

from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils import timezone

from billing.contracts.models import Customer
from billing.errands.leaks import unclaimed_alerts
from billing.invoicing.models import Invoice
from billing.metering.models import Alert
from billing.metering.queries import open_alerts
from portal.accounts.access import is_holder
from portal.slots import Panel

ON_START_PAGE_FOR = timedelta(days=90)
SHOWN = 3


def home_panel(request: HttpRequest, customer: Customer) -> Panel | None:
    today = timezone.localdate()
    recent = unclaimed_alerts(customer, today).filter(
        dismissed_at=None, last_day__gte=today - ON_START_PAGE_FOR
    )
    # An open alert has the offer in its own box.
    return _offer(request, customer, recent.exclude(pk__in=open_alerts(customer, today)))


def bill_panel(request: HttpRequest, invoice: Invoice) -> Panel | None:
    days = invoice.shown_days
    billed = unclaimed_alerts(invoice.customer, timezone.localdate()).filter(
        contract=invoice.contract_id, first_day__lte=days.last, last_day__gte=days.first
    )
    return _offer(request, invoice.customer, billed)


def _offer(request: HttpRequest, customer: Customer, found: QuerySet[Alert]) -> Panel | None:
    alerts = list(found.select_related("contract").order_by("-last_day", "pk")[:SHOWN])
    if not alerts or not is_holder(request.user, customer):
        return None
    return Panel("errands/_leak_offer.html", {"customer": customer, "alerts": alerts})
