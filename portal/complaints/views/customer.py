from django.contrib import messages
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST, require_safe

from billing.complaints import operations, thread
from billing.complaints.models import Case
from billing.complaints.settings import current_settings
from billing.contracts.models import Customer
from portal import slots
from portal.accounts.access import customer_view, user_of
from portal.accounts.authorship import cases_of, logins_of
from portal.complaints import downloads
from portal.complaints.forms import MessageForm, NewCaseForm
from portal.complaints.views.shared import case_context, named_invoice, received
from portal.ui.forms import posted, refusals_as_messages, refusals_on
from portal.ui.paging import phone_page_of


def _cases(request: HttpRequest, customer: Customer) -> QuerySet[Case]:
    return cases_of(user_of(request)).filter(customer=customer)


@customer_view
@require_safe
def case_list(request: HttpRequest, customer: Customer) -> HttpResponse:
    page = phone_page_of(request, _cases(request, customer))
    return render(request, "complaints/list.html", {"customer": customer, "page": page})


@customer_view
def new(request: HttpRequest, customer: Customer) -> HttpResponse:
    named = named_invoice(request, customer)
    initial = {
        "kind": request.GET.get("rodzaj"),
        "invoice": named and named.pk,
        "contract": named.contract_id if named else request.GET.get("umowa"),
    }
    form = NewCaseForm(customer, named, posted(request), request.FILES or None, initial=initial)
    if form.is_valid():
        given = form.cleaned_data
        given["invoice"] = given["invoice"] and customer.invoices.get(pk=given["invoice"])
        with refusals_on(form):
            today = timezone.localdate()
            case = operations.open_case(customer, today=today, by=user_of(request), **given)
            return received(request, case)
    context = {"customer": customer, "form": form, "settings": current_settings()}
    return render(request, "complaints/new.html", context)


@customer_view
def detail(request: HttpRequest, customer: Customer, pk: int) -> HttpResponse:
    cases = _cases(request, customer).select_related("contract", "invoice", "created_by")
    case = get_object_or_404(cases, pk=pk)
    form = MessageForm(posted(request), request.FILES or None)
    if form.is_valid():
        with refusals_on(form):
            thread.write_as_customer(case, by=user_of(request), **form.cleaned_data)
            messages.success(request, _("Your message has been sent."))
            return redirect("cases-detail", customer.number, pk)
    context = case_context(case) | {"customer": customer, "form": form}
    context["logins"] = logins_of(customer)
    context["panels"] = slots.panels(slots.CASE_PANELS, request, case)
    return render(request, "complaints/detail.html", context)


@customer_view
@require_POST
def withdraw(request: HttpRequest, customer: Customer, pk: int) -> HttpResponse:
    with refusals_as_messages(request, messages.WARNING):
        case = get_object_or_404(_cases(request, customer), pk=pk)
        operations.withdraw(case, timezone.localdate(), user_of(request))
        messages.success(request, _("The case has been withdrawn."))
    return redirect("cases-detail", customer.number, pk)


@customer_view
@require_safe
def attachment(request: HttpRequest, customer: Customer, pk: int, file: int) -> HttpResponseBase:
    return downloads.attachment_response(get_object_or_404(_cases(request, customer), pk=pk), file)


@customer_view
@require_safe
def letter(request: HttpRequest, customer: Customer, pk: int) -> HttpResponseBase:
    with refusals_as_messages(request, messages.WARNING):
        return downloads.letter_response(get_object_or_404(_cases(request, customer), pk=pk))
    return redirect("cases-detail", customer.number, pk)
