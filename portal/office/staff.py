"""The access decorators and the renderer of back-office pages."""

from collections.abc import Callable
from functools import wraps
from typing import Any

from django.contrib import admin
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.template.response import TemplateResponse
from django_stubs_ext import StrOrPromise

from billing.common.roles import Role, has_role, roles_of
from portal.accounts.access import user_of

View = Callable[..., Any]


def staff_view(*editors: Role) -> Callable[[View], View]:
    """Any staff role may GET the page; only `editors` may POST to it."""

    def decorate(view: View) -> View:
        @wraps(view)
        def guarded(request: HttpRequest, **kwargs: Any) -> Any:
            may_edit = has_role(request.user, editors)
            if not roles_of(request.user) or not (may_edit or request.method in ("GET", "HEAD")):
                raise PermissionDenied
            request.may_edit = may_edit  # type: ignore[attr-defined]
            return view(request, **kwargs)

        return admin.site.admin_view(guarded)

    return decorate


def administrator_view(view: View) -> View:
    """Let only superusers open the page; other staff get 403."""

    @wraps(view)
    def guarded(request: HttpRequest, **kwargs: Any) -> Any:
        if not user_of(request).is_superuser:
            raise PermissionDenied
        return view(request, **kwargs)

    return staff_view(*Role)(guarded)


def office_page(
    request: HttpRequest, template: str, title: StrOrPromise, **context: Any
) -> HttpResponse:
    """Render a template that extends `office/page.html`."""
    context = admin.site.each_context(request) | {"title": title} | context
    return TemplateResponse(request, template, context)
