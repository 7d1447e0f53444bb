from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from billing.contracts.models import Customer
from portal import slots
from portal.accounts.access import customer_view, customers_of


def start(request: HttpRequest) -> HttpResponse:
    if customer := customers_of(request.user).first():
        return redirect("household-home", customer.number)
    return redirect("admin:index" if request.user.is_staff else "account_login")


@customer_view
def home(request: HttpRequest, customer: Customer) -> HttpResponse:
    panels = [p.render(request) for make in slots.HOME_PANELS if (p := make(request, customer))]
    context = {"customer": customer, "panels": panels}
    context["invoices"] = customer.invoices.order_by("-pk")[:5]
    return render(request, "household/home.html", context)
