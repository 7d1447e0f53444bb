from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from billing.ksef import operations
from billing.ksef.models import MunicipalUnit, Options, Submission
from portal.ui.forms import refusals_on
from portal.ui.pickers import CustomerField

ATTENTION, MISSED, EVERYTHING = "", "missed", "all"
# The states' labels for lists of invoices, which in Polish differ from those for one.
STATES = {
    Submission.State.WAITING.value: pgettext_lazy("KSeF invoices", "waiting to be sent"),
    Submission.State.SENT.value: pgettext_lazy("KSeF invoices", "sent, no answer yet"),
    Submission.State.ACCEPTED.value: pgettext_lazy("KSeF invoices", "accepted"),
    Submission.State.REJECTED.value: pgettext_lazy("KSeF invoices", "rejected"),
    Submission.State.WITHDRAWN.value: pgettext_lazy("KSeF invoices", "kept outside KSeF"),
}


class OptionsForm(forms.ModelForm[Options]):
    class Meta:
        model = Options
        fields = ["offline", "consumers"]


class FilterForm(forms.Form):
    show = forms.ChoiceField(
        label=pgettext_lazy("KSeF", "Show"),
        required=False,
        choices=[
            (ATTENTION, _("rejected or delayed")),
            *STATES.items(),
            (MISSED, _("with a NIP, never queued")),
            (EVERYTHING, pgettext_lazy("KSeF", "all")),
        ],
    )
    number = forms.CharField(label=_("Invoice or KSeF number"), required=False, max_length=40)


class WithdrawForm(forms.Form):
    reason = forms.CharField(
        label=_("Why it stays outside KSeF"), max_length=500, widget=forms.Textarea({"rows": 3})
    )


class MunicipalUnitForm(forms.ModelForm[MunicipalUnit]):
    customer = CustomerField(help_text=_("The customer's own name and NIP must be the gmina's."))

    class Meta:
        model = MunicipalUnit
        fields = ["customer", "name", "identifier"]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if self.instance.pk:
            self.initial["customer"] = self.instance.customer

    def clean(self) -> dict[str, Any]:
        data = self.cleaned_data
        super().clean()
        if not self.errors:
            with refusals_on(self, {"nip": "identifier"}):
                data["identifier"] = operations.unit_identifier(
                    data["customer"], data["identifier"]
                )
        return data
