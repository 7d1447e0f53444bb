"""What the editor's pages share."""

import io
from collections.abc import Callable, Sequence
from functools import wraps
from typing import Any

from django.contrib import messages
from django.http import FileResponse, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils.translation import gettext as _

from billing.common.roles import Role
from billing.common.spreadsheets import csv_bytes, xlsx_bytes
from billing.tariff_changes.grid import as_table
from billing.tariff_changes.models import Draft
from portal.office.staff import View, office_page, staff_view
from portal.slots import TARIFF_PANELS
from tariffs.models import Tariff
from tariffs.sheet import Row


def draft_view(view: Callable[..., Any]) -> View:
    """Hands the view an open draft. A published one leads to its tariff, which can't be edited."""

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


def posted(request: HttpRequest) -> Any:
    return request.POST if request.method == "POST" else None


def panels_of(request: HttpRequest, tariff: Tariff) -> list[str]:
    found = (provide(request, tariff) for provide in TARIFF_PANELS)
    return [panel.render(request) for panel in found if panel]


def sheet_file(tariff: Tariff, rows: Sequence[Row], format: str) -> FileResponse:
    table = as_table(rows, len(tariff.months))
    data = csv_bytes(table) if format == "csv" else xlsx_bytes({"Taryfa": table})
    name = f"taryfa-{tariff.starts}.{format}"
    return FileResponse(io.BytesIO(data), as_attachment=True, filename=name)
