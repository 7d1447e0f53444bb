from typing import Any

from allauth.account import forms as allauth_forms
from allauth.core import context as current
from allauth.core import ratelimit
from django import forms
from django.contrib.auth.models import User
from django.http import HttpRequest
from django.utils import timezone
from django.utils.translation import gettext, pgettext_lazy
from django.utils.translation import gettext_lazy as _

from billing.common.refusal import Refusal
from portal.accounts import activation, guests
from portal.accounts.models import ActivationCode
from portal.ui.forms import refusals_on

# The session's key for the token of an invitation that the visitor has opened.
INVITATION = "invitation"


class CodeForm(forms.Form):
    number = forms.CharField(
        label=pgettext_lazy("as on a bill", "customer number"),
        max_length=30,
        widget=forms.TextInput({"inputmode": "numeric", "autocomplete": "off"}),
    )
    code = forms.CharField(
        label=_("activation code"),
        max_length=30,
        help_text=_("Both are printed on your bill. You can also get a code from our office."),
        widget=forms.TextInput({"autocapitalize": "characters", "autocomplete": "off"}),
    )
    found: ActivationCode | None = None

    def clean(self) -> dict[str, Any] | None:
        super().clean()
        number, code = self.cleaned_data.get("number"), self.cleaned_data.get("code")
        if number and code:
            with refusals_on(self):
                self.found = _look_up(current.request, number, code)
        return self.cleaned_data


def _look_up(request: HttpRequest, number: str, code: str) -> ActivationCode:
    """Find the code. Only wrong guesses are rate-limited, so a manager can add many buildings."""
    limit = {"action": "wrong_activation_code", "key": str(activation.customer_serial(number))}
    if not ratelimit.consume(request, dry_run=True, **limit):
        raise Refusal(gettext("Too many wrong codes. Please try again in an hour."))
    try:
        return activation.find_code(number, code)
    except Refusal:
        ratelimit.consume(request, **limit)
        raise


class SignupForm(CodeForm, allauth_forms.SignupForm):
    """Sign-up with a customer number and its activation code, or with an invitation."""

    field_order = ["number", "code", "email", "password1", "password2"]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["password1"].help_text = gettext("At least 10 characters, and hard to guess.")
        token = current.request.session.get(INVITATION, "")
        self.invitation = guests.find_invitation(token, timezone.now()) if token else None
        if self.invitation:
            del self.fields["number"], self.fields["code"]
            self.initial["email"] = self.invitation.email
            self.fields["email"].disabled = True

    def signup(self, request: HttpRequest, user: User) -> None:
        request.session.pop(INVITATION, None)
        if self.found:
            activation.claim(self.found, user)


class LoginForm(allauth_forms.LoginForm):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        # The page has its own link to a new password.
        self.fields["password"].help_text = ""


class InviteForm(forms.Form):
    email = forms.EmailField(
        label=_("Their e-mail address"),
        max_length=254,
        widget=forms.EmailInput({"autocomplete": "off"}),
    )
