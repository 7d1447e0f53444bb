"""Importing any registered kind of file, with a preview first, and undoing an import."""

from typing import Any

from django import forms
from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.http import FileResponse, Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from billing.common import formats, jobs
from billing.common.roles import Role, has_role
from billing.imports import limits, uploads
from billing.imports.kinds import ImportKind, all_kinds, label_of
from billing.imports.models import UploadedFile
from billing.imports.traces import BuiltUpon
from billing.workflows.past_imports import past_imports, undo_import
from portal.accounts.access import user_of
from portal.office.forms.base import ReasonForm
from portal.office.forms.office import ConfirmImportForm, FileForm
from portal.office.progress import job_page
from portal.office.staff import office_page, staff_view
from portal.office.views.guided import task_page
from portal.ui.downloads import stored_file
from portal.ui.forms import posted
from portal.ui.paging import page_of

MOST_NOTES = 5


def _kind_for(request: HttpRequest, name: str) -> ImportKind:
    """The kind of import by name, or 404. A POST by a user without its roles gets 403."""
    if name not in all_kinds():
        raise Http404
    kind = all_kinds()[name]
    allowed = request.may_edit = has_role(request.user, kind.roles)  # type: ignore[attr-defined]
    if request.method == "POST" and not allowed:
        raise PermissionDenied
    return kind


@staff_view()
def overview(request: HttpRequest) -> HttpResponse:
    kinds = all_kinds()
    page = page_of(request, UploadedFile.objects.select_related("user").defer("result"), 20)
    return office_page(
        request,
        "office/imports.html",
        _("Import a file"),
        kinds=[kind for kind in kinds.values() if has_role(request.user, kind.roles)],
        page=page,
        uploads=[(one, label_of(one.kind)) for one in page],
    )


@staff_view(*Role)
def upload(request: HttpRequest, kind: str) -> HttpResponse:
    chosen, data = _kind_for(request, kind), posted(request)
    file = FileForm(data, request.FILES or None)
    options: Any = (chosen.options or forms.Form)(data)

    def perform() -> HttpResponse:
        typed = {
            name: request.POST.getlist(name) for name in options.fields if name in request.POST
        }
        received = uploads.receive(chosen, file.cleaned_data["file"], typed, user_of(request))
        jobs.start(received)
        return redirect("office-upload", received.pk)

    return task_page(
        request,
        chosen.label,
        [file, options],
        perform,
        "office/upload.html",
        kind=chosen,
        intro=chosen.description,
        megabytes=limits.MOST_BYTES // limits.MEGABYTE,
        submit=_("Check the file"),
    )


@staff_view(*Role)
def preview(request: HttpRequest, pk: int) -> HttpResponse:
    found = get_object_or_404(UploadedFile, pk=pk)
    kind, form = _kind_for(request, found.kind), ConfirmImportForm(posted(request))
    title, template = f"{kind.label}: {found.name}", "office/import_preview.html"
    if "resume" in request.POST or (found.working and request.method != "POST"):
        return job_page(request, found, title, template, upload=found)

    def perform() -> HttpResponse:
        if "discard" in request.POST:
            uploads.discard(found)
        else:
            uploads.confirm(found, form.cleaned_data["skip_bad_rows"], user_of(request))
            jobs.start(found)
        return redirect("office-upload", pk)

    past = past_imports().filter(pk=found.result.get("import_id")).first()
    return task_page(
        request, title, [form], perform, template, job=found, upload=found, form=form, past=past
    )


@staff_view()
def bad_rows(request: HttpRequest, pk: int) -> FileResponse:
    return stored_file(get_object_or_404(UploadedFile, pk=pk).bad_rows, "bledne-wiersze.csv")


@staff_view()
def history(request: HttpRequest) -> HttpResponse:
    page = page_of(request, past_imports())
    own = {name for name, kind in all_kinds().items() if has_role(request.user, kind.roles)}
    imports = [(past, label_of(past.kind), past.kind in own) for past in page]
    return office_page(
        request, "office/imports_past.html", _("Past imports"), page=page, imports=imports
    )


@staff_view(*Role)
def undo(request: HttpRequest, pk: int) -> HttpResponse:
    past = get_object_or_404(past_imports(), pk=pk)
    kind, form = _kind_for(request, past.kind), ReasonForm(posted(request))
    context: dict[str, Any] = {"past": past, "kind": kind, "remedies": []}
    title, template = _("Undoing import %s") % pk, "office/import_undo.html"

    def perform() -> HttpResponse:
        reason, dry_run = form.cleaned_data["reason"], "preview" in request.POST
        try:
            undone = undo_import(past, timezone.localdate(), reason, dry_run)
        except BuiltUpon as refusal:
            address = reverse("office-undo-import", args=[refusal.by.pk])
            context["remedies"].append((_("Undoing import %s") % refusal.by.pk, address))
            raise
        if dry_run:
            return office_page(request, template, title, steps=[form], trial=undone, **context)
        messages.success(request, _("Import %s has been undone.") % pk)
        for note in undone.notes[:MOST_NOTES]:
            messages.warning(request, note)
        if not undone.contract_ids:
            return redirect("office-past-imports")
        count = formats.number(len(undone.contract_ids))
        messages.info(request, _("Contracts that now await correction: %s.") % count)
        return redirect("office-corrections")

    return task_page(request, title, [form], perform, template, **context)
