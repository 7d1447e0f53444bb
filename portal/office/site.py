"""Django's admin site, entered through allauth and with a menu of tasks."""

from functools import partial
from typing import Any

from allauth.mfa.models import Authenticator
from allauth.mfa.utils import is_mfa_enabled
from django.conf import settings
from django.contrib import admin, auth, messages
from django.contrib.auth.views import redirect_to_login
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponseNotAllowed
from django.shortcuts import redirect
from django.urls import re_path, reverse
from django.utils.functional import SimpleLazyObject
from django.utils.http import url_has_allowed_host_and_scheme
from django.utils.translation import gettext_lazy as _

from billing.common import schedule
from billing.common.roles import roles_of
from portal.office.menu import menu_for

# Recovery codes alone are no second factor.
SECOND_FACTORS = [Authenticator.Type.TOTP, Authenticator.Type.WEBAUTHN]
RELEASED_APPS = (
    "household|contracts|invoicing|metering|auth|tariffs|repricing|ksef|effluent|complaints|"
    "payments|delivery"
)


def _lacks_second_factor(request: HttpRequest) -> bool:
    return settings.PRODUCTION and not is_mfa_enabled(request.user, SECOND_FACTORS)


class OfficeSite(admin.AdminSite):
    site_header = "Struga"
    site_title = "Struga"
    index_title = _("All records")
    empty_value_display = "–"

    def has_permission(self, request: HttpRequest) -> bool:
        return bool(roles_of(request.user)) and not _lacks_second_factor(request)

    def get_app_list(self, request: HttpRequest, app_label: str | None = None) -> Any:
        # Lazy, as every page asks for the list and few show it.
        return SimpleLazyObject(partial(super().get_app_list, request, app_label))

    def get_urls(self) -> list[Any]:
        # Django's own pattern lists apps in order of registration; this one keeps it stable.
        released = re_path(f"^(?P<app_label>{RELEASED_APPS})/$", self.admin_view(self.app_index))
        return [released, *super().get_urls()]

    def each_context(self, request: HttpRequest) -> dict[str, Any]:
        context = super().each_context(request)
        if not context["has_permission"]:
            return context | {"office_menu": []}
        state = {"schedule": schedule.state(), "rehearsal": settings.REHEARSAL}
        return context | state | {"office_menu": menu_for(request)}

    def login(self, request: HttpRequest, extra_context: Any = None) -> Any:
        """Send a refused request on to allauth's login or second-factor set-up, or answer 403."""
        wanted = request.GET.get("next", "")
        if not url_has_allowed_host_and_scheme(wanted, allowed_hosts=None):
            wanted = reverse("admin:index")
        if not request.user.is_authenticated:
            return redirect_to_login(wanted)
        if not roles_of(request.user):
            raise PermissionDenied
        if _lacks_second_factor(request):
            messages.warning(request, _("Set up a second factor to enter the back office."))
            return redirect("mfa_activate_totp")
        return redirect(wanted)

    def logout(self, request: HttpRequest, extra_context: Any = None) -> Any:
        if request.method != "POST":
            return HttpResponseNotAllowed(["POST"])
        auth.logout(request)
        return redirect(settings.LOGIN_URL)

    def password_change(self, request: HttpRequest, extra_context: Any = None) -> Any:
        return redirect("account_change_password")

    def password_change_done(self, request: HttpRequest, extra_context: Any = None) -> Any:
        return redirect("admin:index")
