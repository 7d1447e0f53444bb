"""The mail server's page: its settings, and a test e-mail. For administrators."""

from django import forms
from django.conf import settings
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from django.views.decorators.debug import sensitive_post_parameters

from billing.common import formats
from billing.delivery import mail_server, mail_setup
from billing.delivery.handover import Outcome
from billing.delivery.models import MailServer, Security
from portal.accounts.access import user_of
from portal.office.staff import administrator_view, office_page
from portal.ui.forms import refusals_on


class ServerForm(forms.Form):
    host = forms.CharField(
        label=gettext_lazy("SMTP server"),
        max_length=253,
        help_text=gettext_lazy("As your mail provider gives it, such as smtp.example.com."),
    )
    port = forms.IntegerField(label=gettext_lazy("Port"), min_value=1, max_value=65535, initial=587)
    security = forms.ChoiceField(label=gettext_lazy("Encryption"), choices=Security.choices)
    sender = forms.EmailField(
        label=gettext_lazy("Sender's address"),
        max_length=254,
        help_text=gettext_lazy("Customers see it beside the utility's name."),
    )
    username = forms.CharField(
        label=gettext_lazy("User name"),
        max_length=254,
        required=False,
        widget=forms.TextInput({"autocomplete": "off"}),
    )
    password = forms.CharField(
        label=gettext_lazy("Password"),
        max_length=500,
        required=False,
        strip=False,
        widget=forms.PasswordInput({"autocomplete": "new-password"}),
        help_text=gettext_lazy("It is stored encrypted, and never shown."),
    )


class TrialForm(forms.Form):
    to = forms.EmailField(label=gettext_lazy("Send it to"), max_length=254)


@sensitive_post_parameters("password")
@administrator_view
def server(request: HttpRequest) -> HttpResponse:
    action, stored = request.POST.get("action"), MailServer.objects.first()
    if action == "remove":
        mail_setup.remove_server()
        messages.success(request, _("The mail server has been removed."))
        return redirect("dispatch-mail-server")
    form = _server_form(request, stored, bound=action == "save")
    if form.is_valid():
        with refusals_on(form):
            mail_setup.save_server(**form.cleaned_data)
            messages.success(request, _("The mail server is saved. Now send a test e-mail."))
            return redirect("dispatch-mail-server")
    trial = TrialForm(
        request.POST if action == "test" else None, initial={"to": user_of(request).email}
    )
    outcome = _send_test(trial)
    return office_page(
        request,
        "delivery/mail_server.html",
        _("Mail server"),
        form=form,
        trial=trial,
        outcome=outcome,
        stored=stored,
        state=state(),
        problem=mail_server.problem(),
        tested=mail_setup.tested_at(),
        in_use=mail_server.in_use(),
        by_variable=mail_server.set_by_variable(),
        variable_sender=settings.DEFAULT_FROM_EMAIL,
    )


def _server_form(request: HttpRequest, stored: MailServer | None, *, bound: bool) -> ServerForm:
    initial = vars(stored) | {"password": ""} if stored else {}
    form = ServerForm(request.POST if bound else None, initial=initial)
    if stored and stored.password:
        form.fields["password"].help_text = _("Leave it empty to keep the stored password.")
    return form


def _send_test(trial: TrialForm) -> Outcome | None:
    if trial.is_valid():
        with refusals_on(trial):
            return mail_setup.send_test(trial.cleaned_data["to"], timezone.now())
    return None


def state() -> str:
    """A sentence on where mail goes now."""
    if reason := mail_server.problem():
        return reason
    if settings.REHEARSAL:
        return _("This is a rehearsal, so e-mails are only written to files.")
    if not mail_server.configured():
        return _("No mail server is set, so e-mails are only written to files.")
    if tested := mail_setup.tested_at():
        return _("A test e-mail went through %(server)s on %(day)s.") % {
            "server": mail_server.address(),
            "day": formats.day(timezone.localdate(tested)),
        }
    return _("E-mails go through %s. Send a test e-mail to see that it works.") % (
        mail_server.address()
    )
