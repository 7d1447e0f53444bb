from datetime import date
from typing import Any
from uuid import uuid4

from django import forms
from django.utils.translation import gettext_lazy as _

from billing.payments.booking import Share
from portal.ui.forms import AmountField, DayField
from portal.ui.pickers import CustomerField

MOST_SHARES = 200


class RefundForm(forms.Form):
    amount = AmountField(label=_("Amount in zł"), max_digits=12, decimal_places=2)
    account = forms.CharField(
        label=_("Account to send it to"),
        max_length=60,
        help_text=_("The 26 digits of a Polish bank account."),
        widget=forms.TextInput({"inputmode": "numeric", "autocomplete": "off"}),
    )


class ShareForm(forms.Form):
    customer = CustomerField()
    amount = AmountField(label=_("Amount in zł"), max_digits=12, decimal_places=2)
    invoice = forms.CharField(label=_("For invoice"), max_length=100, required=False)

    @property
    def share(self) -> Share:
        return Share(*(self.cleaned_data[name] for name in ("customer", "amount", "invoice")))


class _Shares(forms.BaseFormSet[ShareForm]):
    def get_form_kwargs(self, index: int | None) -> dict[str, Any]:
        """Any row may be left empty, or emptied."""
        return {"empty_permitted": True}


ShareFormSet = forms.formset_factory(
    ShareForm, _Shares, extra=1, max_num=MOST_SHARES, absolute_max=MOST_SHARES, validate_max=True
)


class CashForm(ShareForm):
    day = DayField(label=_("Day of payment"))
    token = forms.UUIDField(widget=forms.HiddenInput, initial=uuid4)

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        self.fields["invoice"].help_text = _("If left empty, the oldest debt is paid first.")


class ReasonForm(forms.Form):
    reason = forms.CharField(label=_("Reason"), max_length=300)


class TransferDayForm(forms.Form):
    day = DayField(label=_("Day of the transfer"))


class CutOffForm(forms.Form):
    day = DayField(label=_("Day of the cut-off"))
    water_point = forms.CharField(
        label=_("Substitute point for drinking water"),
        max_length=300,
        help_text=_("Its address and opening hours. The law requires one."),
    )


class DayForm(forms.Form):
    on = DayField(label=_("As of"))


class PeriodForm(forms.Form):
    first = DayField(label=_("First day"))
    last = DayField(label=_("Last day"))

    def clean(self) -> dict[str, Any]:
        data = self.cleaned_data
        if data.get("first", date.min) > data.get("last", date.max):
            self.add_error("last", _("The last day is before the first."))
        return data
