"""Entering, changing or withdrawing a contract's opening balance."""

from decimal import Decimal

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from billing.ledger import opening
from billing.ledger.open_items import standing_items
from billing.payments.opening_preview import preview_opening_balance
from billing.rating.days import DAY
from portal.office import duties
from portal.office.forms.base import Step, reason_field
from portal.office.staff import office_page, staff_view
from portal.office.views.guided import contract_or_404
from portal.ui.forms import AmountField, posted, refusals_on


class OpeningBalanceForm(Step):
    amount = AmountField(
        label=gettext_lazy("Opening balance in zł"),
        max_digits=11,
        decimal_places=2,
        # A phone's decimal keypad has no minus.
        widget=forms.TextInput,
        help_text=gettext_lazy("A debt is positive and a credit negative. Zero withdraws it."),
    )
    reason = reason_field(printed=False)


@staff_view(*duties.UPKEEP)
def opening_balance(request: HttpRequest, pk: int) -> HttpResponse:
    contract, today = contract_or_404(pk), timezone.localdate()
    now = opening.opening_balances([pk]).get(pk, Decimal(0))
    form = OpeningBalanceForm(posted(request), initial={"amount": now or None})
    preview = None
    if form.is_valid():
        amount, reason = form.cleaned_data["amount"], form.cleaned_data["reason"]
        with refusals_on(form):
            # Only an amount whose preview was on the page is saved.
            if request.POST.get("previewed") == f"{amount:.2f}":
                opening.set_opening_balance(contract, amount, today, reason)
                messages.success(request, _("The opening balance is saved."))
                return redirect("office-customer", contract.customer_id)
            preview = preview_opening_balance(contract, amount, today, reason)
    return office_page(
        request,
        "office/opening_balance.html",
        _("Opening balance"),
        contract=contract,
        form=form,
        has_open_items=standing_items().filter(entry__customer=contract.customer_id).exists(),
        eve=contract.first_day - DAY,
        preview=preview,
        previewed=f"{form.cleaned_data['amount']:.2f}" if preview else "",
        entries=opening.entries_of(contract).select_related("created_by"),
    )
