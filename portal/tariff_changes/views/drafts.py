"""Editing a draft: its grid, its details and its sheet."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.translation import gettext as _

from billing.imports.group_sheets import read_sheet
from billing.tariff_changes import drafts
from billing.tariff_changes.assessment import Assessment
from billing.tariff_changes.grid import Grid
from billing.tariff_changes.models import Draft
from portal.tariff_changes.forms import DraftDetailsForm, GridForm, SheetForm, VersionForm
from portal.tariff_changes.layout import GridLayout
from portal.tariff_changes.views.common import draft_page, draft_view, panels_of, sheet_file
from portal.ui.forms import posted, refusals_on


@draft_view
def grid(request: HttpRequest, draft: Draft) -> HttpResponse:
    form = GridForm(posted(request))
    if form.is_valid():
        rows, version = form.cleaned_data["rows"], form.cleaned_data["version"]
        with refusals_on(form):
            drafts.save_rows(draft, rows, version)
            if "forget" in request.POST:
                drafts.forget_pastes(draft, draft.version)
            messages.success(request, _("The draft was saved."))
            onwards = "impact" in request.POST
            return redirect("tariff-draft-impact" if onwards else "tariff-draft", draft.pk)
        # What was typed stays on the page, unsaved.
        draft.grid_json = draft.grid.with_rows(rows, draft.periods).to_json()
    assessment = Assessment(draft, timezone.localdate())
    return draft_page(
        request,
        draft,
        "grid",
        form=form,
        layout=GridLayout(assessment),
        vat=assessment.vat,
        panels=panels_of(request, draft.tariff),
    )


@draft_view
def details(request: HttpRequest, draft: Draft) -> HttpResponse:
    stored = {name: getattr(draft.tariff, name) for name in drafts.DETAILS}
    stored |= {"months": ",".join(map(str, draft.tariff.months)), "version": draft.version}
    form = DraftDetailsForm(posted(request), initial=stored)
    if form.is_valid():
        with refusals_on(form):
            drafts.save_details(draft, form.cleaned_data, form.cleaned_data["version"])
            messages.success(request, _("The draft was saved."))
            return redirect("tariff-draft", draft.pk)
    return draft_page(request, draft, "details", form=form)


@draft_view
def sheet(request: HttpRequest, draft: Draft) -> HttpResponse:
    form = SheetForm(posted(request), request.FILES or None, initial={"version": draft.version})
    if form.is_valid():
        with refusals_on(form, {"": "sheet"}):
            rows = read_sheet(form.cleaned_data["sheet"], tuple(draft.tariff.months))
            drafts.save_grid(draft, Grid.of(rows), form.cleaned_data["version"])
            messages.success(request, _("Groups loaded from the sheet: %s.") % len(rows))
            return redirect("tariff-draft", draft.pk)
    return draft_page(request, draft, "sheet", form=form)


@draft_view
def export(request: HttpRequest, draft: Draft, format: str) -> HttpResponse:
    return sheet_file(draft.tariff, draft.grid.sheet, format)


@draft_view
def discard(request: HttpRequest, draft: Draft) -> HttpResponse:
    form = VersionForm(posted(request), initial={"version": draft.version})
    if form.is_valid():
        with refusals_on(form):
            drafts.discard(draft, form.cleaned_data["version"])
            messages.success(request, _("The draft was discarded."))
            return redirect("tariff-list")
    return draft_page(request, draft, "discard", form=form)
