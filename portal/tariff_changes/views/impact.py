"""A draft's impact page, from which it is published, and the pages of its background jobs."""

from dataclasses import astuple
from decimal import Decimal
from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils import timezone
from django.utils.translation import gettext as _

from billing.common.roles import Role
from billing.invoicing.queries import still_moving_in
from billing.tariff_changes import operations, queries
from billing.tariff_changes.assessment import Assessment
from billing.tariff_changes.models import Draft, Job, Policy
from billing.tariff_changes.queries import Band
from portal.accounts.access import user_of
from portal.office.progress import job_page
from portal.office.staff import office_page, staff_view
from portal.tariff_changes import layout
from portal.tariff_changes.forms import PublishForm
from portal.tariff_changes.views.common import draft_page, draft_view
from portal.ui.forms import posted, refusals_on
from portal.ui.paging import page_of


@draft_view
def impact(request: HttpRequest, draft: Draft) -> HttpResponse:
    today, user = timezone.localdate(), user_of(request)
    assessment, action = Assessment(draft, today), request.POST.get("action")
    form = PublishForm(
        posted(request),
        initial={"version": draft.version},
        has_doubts=bool(assessment.doubts) and action != "assess",
    )
    if form.is_valid():
        version = form.cleaned_data["version"]
        with refusals_on(form):
            if action == "publish":
                operations.publish_draft(draft, version, user, today)
                messages.success(request, _("Published."))
                return redirect("tariff-detail", draft.tariff_id)
            if action == "submit":
                operations.submit(draft, version, user, today)
            elif action == "assess":
                operations.start_impact(draft, version, today)
            return redirect("tariff-draft-impact", draft.pk)
    for field, errors in form.errors.items():
        if field != "checked":
            messages.error(request, " ".join(map(str, errors)))
    job, rows = queries.current_impact(assessment), assessment.grid.rows
    return draft_page(
        request,
        draft,
        "impact",
        form=form if form.has_error("checked") else PublishForm(has_doubts=bool(assessment.doubts)),
        assessment=assessment,
        errors=layout.remarks(assessment.errors, rows, "error"),
        doubts=layout.remarks(assessment.doubts, rows, "doubt"),
        changes=layout.changes(map(astuple, assessment.amendments)),
        policy=Policy.current(),
        silent=still_moving_in(),
        job=job,
        stale=job is None and draft.jobs.exists(),
        **_findings(job) if job and job.state == Job.State.DONE else {},
    )


def _findings(job: Job) -> dict[str, Any]:
    totals, bands = queries.totals(job), queries.bands(job)
    most = max((band.contracts for band in bands), default=1)
    revenue = queries.revenue_by_group(job)
    net = {side: sum(row[side] for row in revenue) for side in ("before", "after")}
    return {
        "net": net | _change(**net),
        "totals": totals | _change(totals["gross_before"], totals["gross_after"]),
        "moves": queries.moves(job),
        "revenue": [r | _change(r["before"], r["after"]) for r in revenue],
        "bands": [(_band_name(b), b.contracts, -(-100 * b.contracts // most)) for b in bands],
        "largest": [(e, _change(e.before, e.after)) for e in queries.largest_changes(job)],
    }


def _change(before: Any, after: Any) -> dict[str, Decimal | None]:
    percent = 100 * (after - before) / before if before > 0 else None
    return {"change": after - before, "percent": percent}


def _band_name(band: Band) -> str:
    if band.over == band.upto:
        return _("no change")
    low, high = sorted(abs(edge) if edge is not None else 1000 for edge in (band.over, band.upto))
    span = f"> {low}%" if None in (band.over, band.upto) else f"{low}–{high}%"
    falls = band.upto is not None and band.upto <= 0
    return (_("down %s") if falls else _("up %s")) % span


@staff_view()
def contracts(request: HttpRequest, pk: int) -> HttpResponse:
    """List a job's contracts: all, or those with one group move, problems or corrections."""
    job = get_object_or_404(Job.objects.select_related("tariff", "draft"), pk=pk)
    effects, asked = queries.effects(job), request.GET
    if "usluga" in asked:
        fields = {"service": "usluga", "old_group": "z", "new_group": "do"}
        wanted = {
            f"moves__{f}": asked.get(name, "").replace("\0", "") for f, name in fields.items()
        }
        effects = effects.filter(**wanted)
    elif "problemy" in asked:
        effects = effects.filter(problems__isnull=False)
    elif "korekty" in asked:
        effects = effects.filter(corrections__gt=0)
    page = page_of(request, effects)
    return office_page(request, "tariff_changes/contracts.html", _("Contracts"), job=job, page=page)


@staff_view(Role.TARIFFS)
def progress(request: HttpRequest, pk: int) -> HttpResponse:
    """Show a running job's progress. Otherwise go back to its draft or tariff."""
    job = get_object_or_404(Job, pk=pk)
    response = job_page(request, job, str(job))
    if isinstance(response, JsonResponse) or (job.working and request.method != "POST"):
        return response
    if job.kind == Job.Kind.IMPACT:
        return redirect("tariff-draft-impact", job.draft_id)
    return redirect("tariff-detail", job.tariff_id)
