"""Pasting a decision's tables: first the text, then a review of how it was parsed."""

from collections.abc import Sequence
from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.translation import gettext as _

from billing.common.refusal import Refusal
from billing.tariff_changes import drafts
from billing.tariff_changes.assessment import vat_for
from billing.tariff_changes.grid import disagreements
from billing.tariff_changes.models import Draft
from billing.tariff_changes.pasting.merging import Merged, merge
from billing.tariff_changes.pasting.tables import Paste, read_paste
from portal.tariff_changes.forms import PasteForm
from portal.tariff_changes.layout import remarks
from portal.tariff_changes.mapping import LEAVE_OUT, TableForm
from portal.tariff_changes.views.common import draft_page, draft_view
from portal.ui.forms import posted, refusals_on


@draft_view
def paste(request: HttpRequest, draft: Draft) -> HttpResponse:
    form = PasteForm(posted(request), initial={"version": draft.version})
    if form.is_valid() and "back" not in request.POST:
        with refusals_on(form):
            vat = vat_for(draft.tariff.starts, timezone.localdate())
            found = read_paste(form.cleaned_data["text"], draft.tariff.months, vat)
            return _review_page(request, draft, form, found)
    return draft_page(request, draft, "paste", form=form)


def _merged(draft: Draft, tables: Sequence[TableForm], overwrite: bool) -> Merged:
    for table in tables:
        if not table.service_value:
            raise Refusal(_("Table %s: choose its service, or leave it out.") % table.number)
    pasted, choices = [table.table for table in tables], [table.choice for table in tables]
    return merge(draft.grid, pasted, choices, draft.periods, overwrite=overwrite)


def _review_page(request: HttpRequest, draft: Draft, form: PasteForm, found: Paste) -> HttpResponse:
    grid, overwrite = draft.grid, "overwrite" in request.POST
    tables = [
        TableForm(number, table, grid, draft.periods, request.POST)
        for number, table in enumerate(found.tables, 1)
    ]
    context: dict[str, Any] = {"left_out": sum(t.service_value == LEAVE_OUT for t in tables)}
    try:
        merged = _merged(draft, tables, overwrite)
        # A newly chosen service brings new matches, which the user must see before applying.
        if "apply" in request.POST and not any(table.rematched for table in tables):
            drafts.save_grid(draft, merged.grid, form.cleaned_data["version"])
            messages.success(request, _summary(merged))
            return redirect("tariff-draft", draft.pk)
        vat = vat_for(draft.tariff.starts, timezone.localdate())
        doubts = (one for one in disagreements(merged.grid, vat) if one.row is not None)
        context |= {
            "summary": _summary(merged),
            "doubts": remarks(doubts, merged.grid.rows, "doubt"),
        }
    except Refusal as refusal:
        context["refusal"] = str(refusal)
    return draft_page(
        request,
        draft,
        "understood",
        text=form.cleaned_data["text"],
        tables=tables,
        notes=found.notes,
        overwrite=overwrite,
        **context,
    )


def _summary(merged: Merged) -> str:
    return _(
        "Figures filled in: %(filled)s. Agreeing with those entered: %(confirmed)s. "
        "Differing from those entered, which stay: %(kept)s. New groups: %(new)s."
    ) % {
        "filled": merged.filled,
        "confirmed": merged.confirmed,
        "kept": merged.kept,
        "new": merged.new_groups,
    }
