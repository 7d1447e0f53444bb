"""What staff can do about a customer's access to the portal."""

from django.conf import settings
from django.contrib import messages
from django.contrib.admin.models import CHANGE, LogEntry
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from billing.common.refusal import Refusal
from billing.common.roles import Role, has_role
from billing.contracts.models import Customer
from portal.accounts import activation, guests
from portal.accounts.access import user_of
from portal.accounts.models import Access
from portal.accounts.views import warn_of_leftovers
from portal.office.staff import office_page, staff_view
from portal.slots import Panel


def access_panel(request: HttpRequest, customer: Customer) -> Panel:
    context = {
        "customer": customer,
        "accesses": customer.accesses.select_related("user").order_by("pk"),
        "code": activation.live_code(customer=customer),
        "may_change": has_role(request.user, [Role.CLERK]) and not customer.anonymised_on,
    }
    return Panel("accounts/_office_panel.html", context)


def _log(request: HttpRequest, customer: Customer, what: str) -> None:
    changed = Customer.objects.filter(pk=customer.pk)
    LogEntry.objects.log_actions(user_of(request).pk, changed, CHANGE, what)


@staff_view(Role.CLERK)
@require_POST
def new_code(request: HttpRequest, pk: int) -> HttpResponse:
    customer = get_object_or_404(Customer, pk=pk)
    try:
        code = activation.issue_code(customer, user_of(request))
    except Refusal as refusal:
        messages.error(request, str(refusal))
        return redirect("office-customer", pk)
    _log(request, customer, _("New activation code"))
    context = {"customer": customer, "code": code, "site_address": settings.SITE_URL}
    return office_page(request, "accounts/office_code.html", _("New activation code"), **context)


@staff_view(Role.CLERK)
@require_POST
def withdraw(request: HttpRequest, pk: int) -> HttpResponse:
    access = get_object_or_404(Access, pk=pk)
    guests.withdraw(access, user_of(request))
    _log(request, access.customer, _("Access withdrawn from %s") % access.user.email)
    messages.success(request, _("Access has been withdrawn."))
    warn_of_leftovers(request, access)
    return redirect("office-customer", access.customer_id)
