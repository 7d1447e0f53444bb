"""The certificate of no arrears and the statement of terms, for a holder and for the office."""

from collections.abc import Callable
from typing import Any

from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from django.views.decorators.http import require_safe
from rest_framework.throttling import UserRateThrottle

from billing.common.refusal import Refusal
from billing.common.roles import has_role
from billing.contracts.models import Contract, Customer
from billing.errands import certificates
from portal.accounts.access import holder_view
from portal.office import duties
from portal.office.staff import staff_view
from portal.slots import ErrandLink, Panel
from portal.ui.downloads import pdf_file
from portal.ui.forms import refusals_as_messages

NO_ARREARS_LINK = ErrandLink(
    gettext_lazy("Certificate of no arrears"),
    gettext_lazy("A PDF at once, for a notary, a bank or a buyer."),
    lambda contract: reverse("errands-no-arrears", args=[contract.customer.number]),
    per_contract=False,
)
TERMS_LINK = ErrandLink(
    gettext_lazy("Statement of the contract's terms"),
    gettext_lazy("A PDF at once, with your meters, tariff groups and prices."),
    lambda contract: reverse("errands-terms-pdf", args=[contract.customer.number, contract.pk]),
)


class Rendering(UserRateThrottle):
    """One count for a login, across the portal, the office and the API."""

    scope = "certificates"


def no_arrears_file(customer: Customer) -> HttpResponse:
    today = timezone.localdate()
    pdf = certificates.no_arrears_pdf(customer, today)
    return pdf_file(certificates.no_arrears_name(customer, today), pdf)


def terms_file(contract: Contract) -> HttpResponse:
    today = timezone.localdate()
    pdf = certificates.terms_pdf(contract, today)
    return pdf_file(certificates.terms_name(contract, today), pdf)


def _file_or_back(request: Any, make: Callable[[], HttpResponse], *back: Any) -> HttpResponse:
    """The file, or else the page `back` with the reason why there is none."""
    limit: Any = Rendering()
    with refusals_as_messages(request):
        if not limit.allow_request(request, None):
            message = _("You have downloaded many documents in a row. Try again in %s s.")
            raise Refusal(message % (int(limit.wait() or 0) + 1))
        return make()
    return redirect(*back)


@holder_view
@require_safe
def no_arrears(request: HttpRequest, customer: Customer) -> HttpResponse:
    standing = certificates.Standing.of(customer, timezone.localdate())
    context = {"customer": customer, "standing": standing, "transfer": standing.transfer}
    return render(request, "errands/no_arrears.html", context)


@holder_view
@require_safe
def no_arrears_pdf(request: HttpRequest, customer: Customer) -> HttpResponse:
    back = ("errands-no-arrears", customer.number)
    return _file_or_back(request, lambda: no_arrears_file(customer), *back)


@holder_view
@require_safe
def terms_pdf(request: HttpRequest, customer: Customer, pk: int) -> HttpResponse:
    contract = get_object_or_404(customer.contracts, pk=pk)
    return _file_or_back(request, lambda: terms_file(contract), "errands-list", customer.number)


def _refuse_readers(request: HttpRequest) -> None:
    """These speak for the utility, so reading the office's pages is not enough."""
    if not has_role(request.user, duties.UPKEEP):
        raise PermissionDenied


@staff_view()
def office_no_arrears(request: HttpRequest, pk: int) -> HttpResponse:
    _refuse_readers(request)
    customer = get_object_or_404(Customer, pk=pk)
    return _file_or_back(request, lambda: no_arrears_file(customer), "office-customer", pk)


@staff_view()
def office_terms(request: HttpRequest, pk: int) -> HttpResponse:
    _refuse_readers(request)
    contract = get_object_or_404(Contract, pk=pk)
    return _file_or_back(request, lambda: terms_file(contract), "office-contract", pk)


def customer_panel(request: HttpRequest, customer: Customer) -> Panel | None:
    if customer.anonymised_on or not has_role(request.user, duties.UPKEEP):
        return None
    to_clear = certificates.Standing.of(customer, timezone.localdate()).to_clear
    return Panel("errands/_certificate_panel.html", {"customer": customer, "to_clear": to_clear})
