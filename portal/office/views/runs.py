"""Dry runs and real ones, each with its progress."""

from collections.abc import Iterator
from datetime import date

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils import timezone
from django.utils.translation import gettext as _

from billing.common import formats, jobs
from billing.invoicing import comparison, dry_runs, pauses, runs
from billing.invoicing.models import DryRun, Invoice, Run
from portal.office import duties
from portal.office.forms.office import DryRunForm, RunForm
from portal.office.progress import job_page
from portal.office.staff import staff_view
from portal.office.views.guided import task_page
from portal.slots import SETUP_STEPS
from portal.ui.forms import posted, refusals_as_messages
from portal.ui.paging import page_of

DRY_RUNS_LISTED = 5


def _warnings(on: date) -> Iterator[str]:
    """Lazy, so that the comparison is made only for a page that is shown."""
    if not Invoice.objects.exists():
        steps = (step(timezone.localdate()) for step in SETUP_STEPS)
        if undone := "; ".join(str(step.title) for step in steps if not step.done):
            text = _(
                "These would be the first real invoices. Not yet done in the set-up guide: %s."
            )
            yield text % undone
    yield from (finding.message for finding in comparison.compare(on, quick=True))
    yield from runs.warnings(on)


def _day_or(text: str | None, default: date) -> date:
    form = RunForm({"on": text})
    return form.cleaned_data["on"] if form.is_valid() else default


@staff_view(*duties.DRY_RUNS)
def overview(request: HttpRequest) -> HttpResponse:
    form = DryRunForm(posted(request), initial={"on": timezone.localdate()})

    def perform() -> HttpResponse:
        started = dry_runs.start(form.cleaned_data["on"])
        jobs.start(started)
        return redirect("office-dry-run", started.pk)

    return task_page(
        request,
        _("Billing runs"),
        [form],
        perform,
        "office/runs.html",
        page=page_of(request, Run.objects.select_related("started_by"), 20),
        dry_runs=[(one, dry_runs.result_of(one)) for one in DryRun.objects.all()[:DRY_RUNS_LISTED]],
    )


@staff_view(*duties.DRY_RUNS)
def dry_run(request: HttpRequest, pk: int) -> HttpResponse:
    found = get_object_or_404(DryRun, pk=pk)
    return job_page(
        request,
        found,
        _("Dry run for %s") % formats.day(found.on),
        "office/dry_run.html",
        run=found,
        result=dry_runs.result_of(found),
        warnings=[] if found.working else list(_warnings(found.on)),
        can_be_run=found.on <= timezone.localdate(),
    )


@staff_view(*duties.RUNS)
def new_run(request: HttpRequest) -> HttpResponse:
    today = timezone.localdate()
    form = RunForm(posted(request), initial={"on": request.GET.get("dzien", today)})
    day = _day_or(request.POST.get("on") or request.GET.get("dzien"), today)

    def perform() -> HttpResponse:
        if running := Run.objects.filter(state=Run.State.RUNNING).first():
            messages.warning(request, _("Another run has not finished yet."))
            return redirect("office-run", running.pk)
        started = runs.start_run(form.cleaned_data["on"], today)
        jobs.start(started)
        return redirect("office-run", started.pk)

    intro = _(
        "This issues every invoice that is due, and sends it. An issued invoice can only be "
        "corrected. Running it a second time issues nothing more."
    )
    return task_page(
        request,
        _("Issue invoices"),
        [form],
        perform,
        intro=intro,
        warnings=_warnings(min(day, today)),
        submit=_("Issue invoices"),
    )


@staff_view(*duties.RUNS)
def run(request: HttpRequest, pk: int) -> HttpResponse:
    found = get_object_or_404(Run, pk=pk)
    if request.method == "POST" and (found.paused or {"drop", "go_on"} & set(request.POST)):
        with refusals_as_messages(request):
            if "drop" in request.POST:
                pauses.drop(found)
            elif "stop" not in request.POST:
                pauses.let_go(found, timezone.localdate())
        return redirect("office-run", pk)
    title = _("Billing run of %s") % formats.day(found.on)
    return job_page(request, found, title, "office/run.html", run=found)
