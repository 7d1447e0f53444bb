from typing import Any

from django import forms
from django.core.files.uploadedfile import UploadedFile
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from billing.ksef import operations
from billing.ksef.models import Environment, MunicipalUnit, Options, Submission
from portal.ui.forms import refusals_on
from portal.ui.pickers import CustomerField

LARGEST_KEY_FILE = 100_000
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


class EnvironmentForm(forms.Form):
    environment = forms.ChoiceField(
        label=_("Sending to"),
        required=False,
        choices=[("", _("not chosen")), *reversed(Environment.choices)],
        help_text=_("Invoices have legal force only in the production environment."),
    )
    made_up_data = forms.BooleanField(
        label=_("All data in this installation is made up"),
        required=False,
        help_text=_("Needed for the other two environments, which must get no real data."),
    )


class KeyFileField(forms.FileField):
    """A small file, cleaned to its content."""

    def clean(self, data: Any, initial: Any = None) -> bytes:
        file: UploadedFile | None = super().clean(data, initial)
        if file and (file.size or 0) > LARGEST_KEY_FILE:
            raise forms.ValidationError(_("This file is too large for a certificate or a key."))
        return file.read() if file else b""


class CertificateForm(forms.Form):
    certificate = KeyFileField(
        label=_("Certificate file"), help_text=_("A .crt, .pem or .p12 file.")
    )
    key = KeyFileField(
        label=_("Private key file"),
        required=False,
        help_text=_("The .key file. A .p12 file needs none."),
    )
    password = forms.CharField(
        label=_("The key's password"),
        required=False,
        strip=False,
        widget=forms.PasswordInput({"autocomplete": "new-password"}),
    )


class TokenForm(forms.Form):
    token = forms.CharField(
        label=_("KSeF token"),
        max_length=500,
        widget=forms.PasswordInput({"autocomplete": "new-password"}),
    )


class FilterForm(forms.Form):
    show = forms.ChoiceField(
        label=pgettext_lazy("KSeF", "Show"),
        required=False,
        choices=[
            (ATTENTION, _("rejected or delayed")),
            *STATES.items(),
            (MISSED, _("missing from KSeF")),
            (EVERYTHING, pgettext_lazy("KSeF", "all")),
        ],
    )
    number = forms.CharField(label=_("Invoice or KSeF number"), required=False, max_length=40)


class WithdrawForm(forms.Form):
    reason = forms.CharField(
        label=_("Why it stays outside KSeF"), max_length=500, widget=forms.Textarea({"rows": 3})
    )


class SubstituteForm(WithdrawForm):
    number = forms.CharField(label=_("KSeF number of the other correction"), max_length=50)
    field_order = ["number", "reason"]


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
