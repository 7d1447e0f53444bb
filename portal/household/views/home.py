from django.contrib.auth.decorators import login_required
from django.db.models import OuterRef, QuerySet, Subquery
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST

from billing.common.roles import roles_of
from billing.common.sums import ExactSum
from billing.contracts.models import Customer, Utility
from billing.contracts.parties import account_of, current_utility
from billing.delivery.transfer import Transfer
from billing.invoicing.models import Invoice
from billing.ledger.queries import accounts
from billing.metering.models import Alert
from billing.payments.queries import AmountDue, amount_due
from billing.payments.titles import mentions
from portal import slots
from portal.accounts.access import customer_view, customers_of, holder_view, is_holder
from portal.accounts.forms import LoginForm
from portal.household import queries
from portal.household.forms import SearchForm
from portal.household.views.common import page_of, panels, with_badges

# A customer with more contracts or alerts than this finds the rest on their own pages.
SHOWN = 3


@never_cache
def start(request: HttpRequest) -> HttpResponse:
    if not request.user.is_authenticated:
        return render(request, "account/login.html", {"form": LoginForm(request=request)})
    held = list(customers_of(request.user)[:2])
    if len(held) == 1:
        return redirect("household-home", held[0].number)
    if held:
        return redirect("household-customers")
    return redirect("admin:index" if roles_of(request.user) else "accounts-add-customer")


@never_cache
@login_required
def customers(request: HttpRequest) -> HttpResponse:
    form, today = SearchForm(request.GET), timezone.localdate()
    wanted = queries.matching(form.query, "search_text", "contracts__search_text")
    page = page_of(request, customers_of(request.user).filter(wanted).distinct())
    found = accounts([customer.pk for customer in page], today)
    rows = [(customer, AmountDue.of(found[customer.pk])) for customer in page]
    return render(request, "household/customers.html", {"form": form, "page": page, "rows": rows})


def _transfer(customer: Customer, utility: Utility, due: AmountDue) -> Transfer | None:
    account = account_of(customer, utility)
    if due.amount <= 0 or not account:
        return None
    # A title that names no document pays the oldest first.
    named = due.documents[0] if len(due.documents) == 1 else ""
    title = named if mentions(named).documents else f"Nr odbiorcy {customer.number}"
    return Transfer(utility.name, utility.nip, account, due.amount, title)


def _with_corrections(customer: Customer) -> QuerySet[Invoice]:
    """The customer's own bills, each with the sum of its corrections as `corrected_by`."""
    corrections = Invoice.objects.filter(corrects=OuterRef("pk")).values("corrects")
    total = corrections.annotate(total=ExactSum("gross")).values("total")
    return customer.invoices.filter(corrects=None).annotate(corrected_by=Subquery(total))


@customer_view
def home(request: HttpRequest, customer: Customer) -> HttpResponse:
    today, utility = timezone.localdate(), current_utility()
    due, alerts = amount_due(customer, today), queries.open_alerts(customer, today)
    running = list(
        customer.contracts.filter(queries.running_on(today)).prefetch_related("facts")[: SHOWN + 1]
    )
    readings = (queries.next_reading(one, today, utility.window_days) for one in running[:SHOWN])
    context = {
        "customer": customer,
        "holder": is_holder(request.user, customer),
        "due": due,
        "transfer": _transfer(customer, utility, due),
        "last_bill": with_badges(_with_corrections(customer).order_by("-pk")[:1]),
        "running": running,
        "more_contracts": len(running) > SHOWN,
        "next_readings": list(filter(None, readings)),
        "alerts": page_of(request, alerts.order_by("-last_day", "pk"), SHOWN),
        "outages": queries.outages_for(customer, today, timezone.now()),
        "panels": panels(slots.HOME_PANELS, request, customer),
    }
    return render(request, "household/home.html", context)


@holder_view
@require_POST
def dismiss_alert(request: HttpRequest, customer: Customer, pk: int) -> HttpResponse:
    alert = get_object_or_404(Alert, pk=pk, contract__customer=customer)
    alert.dismissed_at = timezone.now()
    alert.save(update_fields=["dismissed_at"])
    return redirect("household-home", customer.number)
