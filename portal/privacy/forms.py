from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from billing.privacy.models import PrivacySettings
from portal.office.forms.base import Step


class ClosingForm(forms.Form):
    sure = forms.BooleanField(label=_("I understand that this can't be undone."))


class SettingsForm(Step):
    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        self.add_fields(
            PrivacySettings, ["retention_years", "officer", "own_text", "own_text_only"]
        )


class LoginForm(Step):
    email = forms.EmailField(label=_("The login's e-mail address"))


class RequestedClosingForm(Step):
    email = forms.EmailField(widget=forms.HiddenInput)
    sure = forms.BooleanField(label=_("I have checked that its owner asked for this."))


class HoldingBackForm(Step):
    reason = forms.CharField(
        label=_("Reason"), max_length=500, help_text=_("Such as a lawsuit or a tax inspection.")
    )


class AnonymisingForm(Step):
    sure = forms.BooleanField(
        label=_("No tax inspection or dispute concerns them, and I know that it can't be undone.")
    )
    give_up_interest = forms.BooleanField(label=_("Give up the time-barred interest shown above."))

    def __init__(self, *args: Any, with_interest: bool) -> None:
        super().__init__(*args)
        if not with_interest:
            del self.fields["give_up_interest"]
