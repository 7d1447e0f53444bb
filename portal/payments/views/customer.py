from django.contrib import messages
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.http import require_safe

from billing.common import formats
from billing.contracts.models import Customer
from billing.contracts.parties import account_of, current_utility
from billing.payments import history, letters, refunds
from billing.payments.queries import AmountDue, amount_due
from portal.accounts.access import customer_view, holder_view, is_holder
from portal.payments.forms import RefundForm
from portal.ui.downloads import FORMATS, pdf_file, table_file
from portal.ui.forms import refusals_on
from portal.ui.paging import page_of

ROWS_A_PAGE = 25
LATEST = 10


@customer_view
@require_safe
def statement(request: HttpRequest, customer: Customer) -> HttpResponseBase:
    today = timezone.localdate()
    rows = history.statement_of(customer, today)
    if (file_format := request.GET.get("format", "")) in FORMATS:
        return table_file(f"konto-{customer.number}", file_format, {"Konto": history.table(rows)})
    arrears = letters.arrears_of([customer.pk], today)[0]
    holder = is_holder(request.user, customer)
    context = {
        "customer": customer,
        "today": today,
        "due": AmountDue.of(arrears.account),
        "unpaid": arrears.account.unpaid,
        "interest": arrears.new_interest,
        "account": account_of(customer, current_utility()),
        "page": page_of(request, rows, ROWS_A_PAGE),
        "letters": customer.money_letters.defer("content_json").order_by("-pk")[:LATEST],
        "refunds": customer.refund_requests.order_by("-pk")[:LATEST] if holder else [],
        "holder": holder,
    }
    return render(request, "payments/statement.html", context)


@holder_view
def refund(request: HttpRequest, customer: Customer) -> HttpResponseBase:
    today = timezone.localdate()
    credit = amount_due(customer, today).credit
    form = RefundForm(request.POST or None, initial={"amount": credit})
    if form.is_valid():
        with refusals_on(form):
            data = form.cleaned_data
            made = refunds.request_refund(customer, data["amount"], data["account"], today)
            messages.success(
                request,
                _("We will send you %(amount)s by %(day)s.")
                % {"amount": formats.money(made.amount), "day": formats.day(made.deadline)},
            )
            return redirect("money-statement", customer.number)
    context = {"customer": customer, "credit": credit, "form": form}
    return render(request, "payments/refund.html", context)


@customer_view
@require_safe
def letter_pdf(request: HttpRequest, customer: Customer, pk: int) -> HttpResponseBase:
    letter = get_object_or_404(customer.money_letters, pk=pk)
    return pdf_file(letters.filename_of(letter), letters.letter_pdf(letter))
