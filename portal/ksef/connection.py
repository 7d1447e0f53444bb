"""The page on which an administrator connects Struga to KSeF."""

from collections.abc import Callable
from datetime import datetime
from typing import Any

from django import forms as django_forms
from django.conf import settings
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.debug import sensitive_post_parameters, sensitive_variables

from billing.common.refusal import Refusal
from billing.ksef import certificates, config, connection, health, operations
from portal.ksef import forms
from portal.office.staff import administrator_view, office_page
from portal.ui.forms import refusals_as_messages, refusals_on

CERTIFICATES = {"login": certificates.LOGIN, "offline": certificates.OFFLINE}
FORMS: dict[str, type[django_forms.Form]] = {
    "environment": forms.EnvironmentForm,
    "login": forms.CertificateForm,
    "offline": forms.CertificateForm,
    "token": forms.TokenForm,
}
REMOVALS: dict[str, Callable[[], None]] = {
    "login": lambda: connection.remove_certificate(certificates.LOGIN),
    "offline": lambda: connection.remove_certificate(certificates.OFFLINE),
    "token": connection.remove_token,
}


@administrator_view
@sensitive_post_parameters()
def page(request: HttpRequest) -> HttpResponse:
    now, stored = timezone.now(), config.stored_connection()
    shown = {name: kind(prefix=name) for name, kind in FORMS.items()}
    shown["environment"].initial = {"environment": stored.environment}
    if "check" in request.POST:
        check(request)
        return redirect("efaktura-connection")
    if remove := REMOVALS.get(request.POST.get("remove", "")):
        remove()
        messages.success(request, _("It is removed from Struga. Revoke it in KSeF if need be."))
        return redirect("efaktura-connection")
    if (name := request.POST.get("save", "")) in FORMS:
        form = shown[name] = FORMS[name](request.POST, request.FILES, prefix=name)
        if form.is_valid():
            with refusals_on(form):
                _save(name, form.cleaned_data, now)
                messages.success(request, _("The KSeF connection is saved."))
                return redirect("efaktura-connection")
    return office_page(
        request,
        "ksef/connection.html",
        _("KSeF connection"),
        forms=shown,
        stored=stored,
        off=config.why_off(),
        environment=config.environment().label,
        checked=health.is_checked(),
        concerns=health.concerns(now) if config.configured() else [],
        environment_variable=bool(settings.KSEF_ENVIRONMENT),
        token_variable=bool(settings.KSEF_TOKEN),
        last_day_of_tokens=health.LAST_DAY_OF_TOKENS,
        login=_certificate("login", shown["login"], now),
        offline=_certificate("offline", shown["offline"], now),
    )


def check(request: HttpRequest) -> None:
    with refusals_as_messages(request):
        operations.check_connection()
        messages.success(request, _("Logged in to KSeF (%s).") % config.environment().label)


@sensitive_variables()
def _save(name: str, data: dict[str, Any], now: datetime) -> None:
    if name == "environment":
        connection.choose_environment(data["environment"], made_up_data=data["made_up_data"])
    elif name == "token":
        connection.save_token(data["token"], now)
    else:
        connection.save_certificate(
            CERTIFICATES[name], data["certificate"], data["key"], data["password"], now
        )


def _certificate(name: str, form: django_forms.Form, now: datetime) -> dict[str, Any]:
    setting = CERTIFICATES[name]
    about = {
        "name": name,
        "form": form,
        "variable": setting if getattr(settings, setting) else "",
        "stored": bool(getattr(config.stored_connection(), certificates.FIELDS[setting])),
    }
    try:
        return about | {"signer": certificates.load(setting, now)}
    except Refusal as refusal:
        return about | {"fault": str(refusal)}
