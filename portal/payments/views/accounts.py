"""One customer's account in the back office, and refunds."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.utils import timezone
from django.utils.translation import gettext as _

from billing.common.roles import Role
from billing.contracts.models import Customer
from billing.contracts.parties import account_of, current_utility
from billing.payments import history, letters, notes, refunds, tasks
from billing.payments.models import RefundRequest
from billing.payments.queries import AmountDue
from billing.payments.rates import rate_kind
from portal.accounts import guests
from portal.office.staff import office_page, staff_view
from portal.payments.forms import ReasonForm, RefundForm, TransferDayForm
from portal.payments.views.payments import CASHIERS
from portal.ui.downloads import FORMATS, table_file
from portal.ui.forms import refusals_as_messages, refusals_on
from portal.ui.paging import page_of

LATEST = 20


@staff_view(*CASHIERS)
def account(request: HttpRequest, pk: int) -> HttpResponseBase:
    customer, today = get_object_or_404(Customer, pk=pk), timezone.localdate()
    rows = history.statement_of(customer, today)
    if (file_format := request.GET.get("format", "")) in FORMATS:
        return table_file(f"konto-{customer.number}", file_format, {"Konto": history.table(rows)})
    arrears, action = letters.arrears_of([pk], today)[0], request.POST.get("action")
    due = AmountDue.of(arrears.account)
    form = RefundForm(request.POST if action == "refund" else None, initial={"amount": due.credit})
    if form.is_valid():
        with refusals_on(form):
            data = form.cleaned_data
            made = refunds.request_refund(customer, data["amount"], data["account"], today)
            return redirect("money-refund-request", made.pk)
    if action in ("note", "note-all"):
        with refusals_as_messages(request):
            note = notes.issue_note(customer, today, with_unpaid=action == "note-all")
            tasks.send_after_commit(note)
            messages.success(request, _("Interest note %s has been issued.") % note)
        return redirect("money-account", pk)
    return office_page(
        request,
        "payments/account.html",
        _("Account of %s") % customer,
        customer=customer,
        account=account_of(customer, current_utility()),
        today=today,
        due=due,
        standing=arrears,
        chargeable=notes.chargeable(arrears, with_unpaid=True),
        rate=rate_kind(customer).label,
        letters=letters.with_sent_on(customer.money_letters.order_by("-pk"))[:LATEST],
        page=page_of(request, rows),
        form=form,
    )


@staff_view()
def refund_list(request: HttpRequest) -> HttpResponseBase:
    today = timezone.localdate()
    if (file_format := request.GET.get("format", "")) in FORMATS:
        return table_file(f"zwroty-{today}", file_format, {"Zwroty": refunds.transfer_rows(today)})
    settled = RefundRequest.objects.exclude(state=RefundRequest.State.WAITING)
    return office_page(
        request,
        "payments/refunds.html",
        _("Refunds of overpayments"),
        page=page_of(request, refunds.waiting()),
        uncovered=refunds.uncovered(today),
        settled=settled.select_related("customer").order_by("-settled_on", "-pk")[:LATEST],
        today=today,
    )


@staff_view(Role.BILLING)
def refund_request(request: HttpRequest, pk: int) -> HttpResponseBase:
    found, today = get_object_or_404(RefundRequest, pk=pk), timezone.localdate()
    action = request.POST.get("action")
    paid = TransferDayForm(request.POST if action == "paid" else None, initial={"day": today})
    cancelled = ReasonForm(request.POST if action == "cancel" else None)
    if form := next((form for form in (paid, cancelled) if form.is_valid()), None):
        with refusals_on(form):
            if form is paid:
                refunds.mark_paid(found, form.cleaned_data["day"], today)
            else:
                refunds.cancel(found, form.cleaned_data["reason"], today)
            messages.success(request, _("Saved."))
            return redirect("money-refunds")
    return office_page(
        request,
        "payments/refund_request.html",
        _("Refund of an overpayment"),
        refund=refunds.waiting().filter(pk=pk).first() or found,
        uncovered=refunds.uncovered(today),
        new_login=guests.gained_lately(found.requested_by, found.customer, found.requested_on),
        lost_access=guests.has_lost_access(found.requested_by, found.customer),
        paid=paid,
        cancelled=cancelled,
    )
