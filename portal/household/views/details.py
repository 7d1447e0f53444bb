from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone
from django.utils.translation import gettext as _

from billing.contracts.models import Customer
from portal.accounts.access import customer_view, holder_view, is_holder
from portal.forms import refusals_on
from portal.household import downloads
from portal.household.forms import ContactForm
from portal.household.operations import change_details
from portal.household.views.common import download


@customer_view
def details(request: HttpRequest, customer: Customer) -> HttpResponse:
    holder = is_holder(request.user, customer)
    if request.method == "POST" and not holder:
        raise PermissionDenied
    form = ContactForm(request.POST if request.method == "POST" else None, customer)
    if form.is_valid():
        with refusals_on(form):
            change_details(customer, form.changes, timezone.localdate())
            messages.success(request, _("Your details have been saved."))
            return redirect("household-details", customer.number)
    context = {"customer": customer, "holder": holder, "form": form}
    return render(request, "household/details.html", context)


@holder_view
def personal_data(request: HttpRequest, customer: Customer) -> HttpResponse:
    name = f"moje-dane-{customer.number}.json"
    return download(downloads.personal_data(customer), name, "application/json")
