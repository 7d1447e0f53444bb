"""The pages on which tokens are made and revoked."""

from typing import Any

from django import forms
from django.contrib import messages
from django.contrib.auth.decorators import login_required
from django.db.models import F, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST

from billing.common.roles import Role
from billing.metering.remote_readings import MOST_AT_ONCE
from portal.accounts.access import user_of
from portal.api import tokens
from portal.api.models import Token
from portal.office.staff import office_page, staff_view
from portal.ui.forms import posted, refusals_on
from portal.ui.paging import page_of


class TokenForm(forms.Form):
    name = forms.CharField(label=gettext_lazy("Name of the program or device"), max_length=100)


def _remote_tokens() -> QuerySet[Token]:
    remote = Token.objects.filter(scope=Token.Scope.REMOTE).select_related("created_by")
    return remote.order_by(F("revoked_at").desc(nulls_first=True), "-pk")


def _handle_token_form(request: HttpRequest, scope: Token.Scope) -> dict[str, Any]:
    """The page's context: the form and, after a valid POST, the new secret, shown only once."""
    form = TokenForm(posted(request))
    if form.is_valid():
        with refusals_on(form):
            name, user = form.cleaned_data["name"], user_of(request)
            return {"form": TokenForm(), "secret": tokens.make_token(scope, name, user)[1]}
    return {"form": form}


def _revoke(request: HttpRequest, among: QuerySet[Token], pk: int) -> None:
    token = get_object_or_404(among, pk=pk)
    tokens.revoke(token)
    messages.success(request, _("The token “%s” has been revoked.") % token)


@never_cache
@login_required
def personal(request: HttpRequest) -> HttpResponse:
    context = _handle_token_form(request, Token.Scope.PERSONAL)
    context["tokens"] = tokens.personal_tokens(user_of(request))
    return render(request, "api/tokens.html", context)


@login_required
@require_POST
def revoke_personal(request: HttpRequest, pk: int) -> HttpResponse:
    _revoke(request, user_of(request).api_tokens.all(), pk)
    return redirect("api-tokens")


@staff_view(Role.BILLING)
def remote(request: HttpRequest) -> HttpResponse:
    context = _handle_token_form(request, Token.Scope.REMOTE)
    context |= {"page": page_of(request, _remote_tokens()), "limit": MOST_AT_ONCE}
    return office_page(request, "api/remote_tokens.html", _("Remote reading"), **context)


@staff_view(Role.BILLING)
@require_POST
def revoke_remote(request: HttpRequest, pk: int) -> HttpResponse:
    _revoke(request, _remote_tokens(), pk)
    return redirect("api-remote-tokens")
