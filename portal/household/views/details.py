from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone
from django.utils.translation import gettext as _

from billing.contracts.models import Customer
from billing.delivery.misprints import MAILING
from billing.workflows.consent import change_details
from portal.accounts.access import customer_view, holder_view, is_holder
from portal.delivery.misprints import warn_customer
from portal.household import downloads
from portal.household.forms import ContactForm
from portal.ui.downloads import download
from portal.ui.forms import posted, refusals_on


@customer_view
def details(request: HttpRequest, customer: Customer) -> HttpResponse:
    holder = is_holder(request.user, customer)
    if request.method == "POST" and not holder:
        raise PermissionDenied
    form = ContactForm(posted(request), customer)
    if form.is_valid():
        with refusals_on(form):
            change_details(customer, form.changes, timezone.localdate())
            messages.success(request, _("Your details have been saved."))
            warn_customer(request, *(form.cleaned_data[name] for name in MAILING))
            return redirect("household-details", customer.number)
    context = {"customer": customer, "holder": holder, "form": form}
    return render(request, "household/details.html", context)


@holder_view
def personal_data(request: HttpRequest, customer: Customer) -> HttpResponse:
    name = f"moje-dane-{customer.number}.json"
    return download(downloads.personal_data(customer), name, "application/json")
