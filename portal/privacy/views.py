"""The public privacy notice, and closing one's own login."""

from allauth.account.adapter import get_adapter
from allauth.account.decorators import reauthentication_required
from django.contrib import auth, messages
from django.contrib.auth.decorators import login_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache

from billing.common.refusal import Refusal
from billing.privacy.models import PrivacySettings
from portal.accounts.access import user_of
from portal.privacy import logins
from portal.privacy.forms import ClosingForm
from portal.ui.forms import posted, refusals_on


def notice(request: HttpRequest) -> HttpResponse:
    return render(request, "privacy/notice.html", {"privacy": PrivacySettings.current()})


def tell_closed(address: str, by_staff: bool) -> None:
    get_adapter().send_mail("privacy/email/closed", address, {"by_staff": by_staff})


@never_cache
@login_required
def close_login(request: HttpRequest) -> HttpResponse:
    try:
        logins.check_closable(user_of(request))
    except Refusal as refusal:
        return render(request, "privacy/close_login.html", {"refused": str(refusal)})
    return _close_login(request)


@reauthentication_required
def _close_login(request: HttpRequest) -> HttpResponse:
    form, user = ClosingForm(posted(request)), user_of(request)
    if form.is_valid():
        with refusals_on(form):
            address = logins.close(user, by=user)
            auth.logout(request)
            messages.success(request, _("Your account is closed."))
            tell_closed(address, by_staff=False)
            return redirect("account_login")
    context = {"form": form, "consequences": logins.consequences(user, timezone.localdate())}
    return render(request, "privacy/close_login.html", context)
