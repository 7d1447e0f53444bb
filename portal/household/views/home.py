from django.contrib.auth.decorators import login_required
from django.db.models import Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST

from billing.common.roles import roles_of
from billing.contracts.models import Customer
from billing.contracts.parties import current_utility
from billing.contracts.queries import running
from billing.contracts.searching import contracts_found, customers_found
from billing.ledger.bill_sum import IssuedTogether
from billing.metering.alerts import dismiss
from billing.metering.models import Alert
from billing.metering.queries import next_reading, open_alerts
from billing.payments.letters import arrears_of
from billing.payments.queries import AmountDue, owed_by_contract, transfer_for
from portal.accounts.access import (
    contracts_reached,
    customer_view,
    customers_of,
    holder_view,
    is_holder,
    is_manager,
)
from portal.accounts.forms import LoginForm
from portal.household.forms import SearchForm
from portal.household.outages import outages_for
from portal.slots import HOME_PANELS, panels
from portal.ui.paging import phone_page_of

# A customer with more contracts or alerts than this finds the rest on their own pages.
SHOWN = 3


@never_cache
def start(request: HttpRequest) -> HttpResponse:
    if not request.user.is_authenticated:
        return render(request, "account/login.html", {"form": LoginForm(request=request)})
    if is_manager(request.user, timezone.localdate()):
        return redirect("buildings-table")
    first_two = list(customers_of(request.user)[:2])
    if len(first_two) == 1:
        return redirect("household-home", first_two[0].number)
    if first_two:
        return redirect("household-customers")
    return redirect("admin:index" if roles_of(request.user) else "accounts-add-customer")


@never_cache
@login_required
def customers(request: HttpRequest) -> HttpResponse:
    form, today = SearchForm(request.GET), timezone.localdate()
    found = reached = customers_of(request.user)
    if form.query:
        supplied = contracts_found(contracts_reached(request.user), form.query).values("customer")
        named = customers_found(reached, form.query).values("pk")
        found = reached.filter(Q(pk__in=named) | Q(pk__in=supplied))
    page = phone_page_of(request, found)
    owed = owed_by_contract(found.values_list("pk", flat=True), today)
    context = {
        "form": form,
        "page": page,
        "rows": [(customer, owed[customer.pk].total) for customer in page],
        "total": sum(one.total.amount for one in owed.values()),
        "overdue": sum(one.total.overdue for one in owed.values()),
    }
    return render(request, "household/customers.html", context)


@customer_view
def home(request: HttpRequest, customer: Customer) -> HttpResponse:
    today, utility = timezone.localdate(), current_utility()
    (arrears,) = arrears_of([customer.pk], today)
    due, alerts = AmountDue.of(arrears.account), open_alerts(customer, today)
    last_bill = customer.invoices.filter(corrects=None, issued__lte=today).order_by("-pk").first()
    contracts = list(
        customer.contracts.filter(running(today)).prefetch_related("facts")[: SHOWN + 1]
    )
    readings = (next_reading(one, today, utility.window_days) for one in contracts[:SHOWN])
    context = {
        "customer": customer,
        "holder": is_holder(request.user, customer),
        "due": due,
        "transfer": transfer_for(customer, utility, due),
        "accrued": arrears.new_interest if due.arrears else None,
        "last_bill": last_bill,
        "last": last_bill and IssuedTogether.of(arrears.account, last_bill.issued),
        "running": contracts,
        "more_contracts": len(contracts) > SHOWN,
        "next_readings": list(filter(None, readings)),
        "alerts": phone_page_of(request, alerts.order_by("-last_day", "pk"), SHOWN),
        "outages": outages_for(customer, today, timezone.now()),
        "panels": panels(HOME_PANELS, request, customer),
    }
    return render(request, "household/home.html", context)


@holder_view
@require_POST
def dismiss_alert(request: HttpRequest, customer: Customer, pk: int) -> HttpResponse:
    dismiss(get_object_or_404(Alert, pk=pk, contract__customer=customer), timezone.now())
    return redirect("household-home", customer.number)
