from collections.abc import Callable, Sequence
from functools import wraps
from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils.translation import gettext as _

from billing.common.roles import Role
from billing.common.spreadsheets import Rows
from billing.tariff_changes.grid import as_table
from billing.tariff_changes.models import Draft
from portal.office.staff import View, office_page, staff_view
from portal.slots import TARIFF_PANELS, panels
from portal.ui.downloads import table_file
from tariffs.models import Tariff
from tariffs.sheet import Row


def draft_view(view: Callable[..., Any]) -> View:
    """Pass a view the open `Draft`. A published one redirects to its read-only tariff."""

    @wraps(view)
    def with_draft(request: HttpRequest, pk: int, **more: Any) -> Any:
        draft = get_object_or_404(Draft.objects.select_related("tariff__area"), pk=pk)
        if draft.published_at is None:
            return view(request, draft, **more)
        if request.method == "POST":
            messages.error(request, _("This has been published, and can't be edited."))
        return redirect("tariff-detail", draft.tariff_id)

    return staff_view(Role.TARIFFS)(with_draft)


def draft_page(request: HttpRequest, draft: Draft, step: str, **context: Any) -> HttpResponse:
    title = (_("Erratum: %s") if draft.erratum else _("Draft: %s")) % draft.tariff
    template = f"tariff_changes/{step}.html"
    return office_page(request, template, title, draft=draft, step=step, **context)


def panels_of(request: HttpRequest, tariff: Tariff) -> Sequence[str]:
    return panels(TARIFF_PANELS, request, tariff)


def sheet_file(tariff: Tariff, rows: Sequence[Row], format: str) -> HttpResponse:
    sheets: dict[str, Rows] = {"Taryfa": as_table(rows, len(tariff.months))}
    return table_file(f"taryfa-{tariff.starts}", format, sheets)
