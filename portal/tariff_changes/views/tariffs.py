"""The list of tariffs, starting a draft, and a published tariff's page."""

from datetime import date
from typing import Any

from django.db.models import Count, Prefetch
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils import timezone
from django.utils.translation import gettext as _

from billing.common import formats
from billing.common.roles import Role
from billing.imports.group_sheets import draft_bundled, read_sheet
from billing.rating.days import DAY
from billing.tariff_changes import announcing, drafts, operations
from billing.tariff_changes.models import Draft, Job
from billing.tariff_changes.price_list import price_list, price_list_pdf
from portal.office.staff import office_page, staff_view
from portal.office.views.guided import task_page
from portal.slots import Badge
from portal.tariff_changes import layout
from portal.tariff_changes.forms import BundledForm, ErratumForm, NewDraftForm
from portal.tariff_changes.views.common import panels_of, sheet_file
from portal.ui.downloads import pdf_file
from portal.ui.forms import posted, refusals_as_messages, refusals_on
from portal.ui.paging import page_of
from tariffs.book import PriceBook
from tariffs.models import Area, Tariff
from tariffs.queries import price_books


def _state(tariff: Tariff, book: PriceBook, today: date) -> Badge:
    spec = next((one for one in book.tariffs if one.id == tariff.pk), None)
    if spec is None:
        return Badge(_("draft"), "neutral")
    if spec.starts > today:
        return Badge(_("published, not yet in force"), "good")
    ends = [book.replaced_on(spec, service) or date.max for service in spec.services]
    if max(ends) <= today:
        return Badge(_("was in force to %s") % formats.day(max(ends) - DAY), "neutral")
    if spec.last_day < today:
        return Badge(_("expired, its last prices still apply"), "warning")
    return Badge(_("in force"), "good")


@staff_view()
def overview(request: HttpRequest) -> HttpResponse:
    open_drafts = Prefetch("drafts", Draft.objects.filter(published_at=None), "open_drafts")
    tariffs = Tariff.objects.select_related("area").prefetch_related(open_drafts)
    tariffs = tariffs.annotate(group_count=Count("groups")).order_by("area__name", "-starts", "-pk")
    page, books, today = page_of(request, tariffs), price_books(), timezone.localdate()
    rows = [(tariff, _state(tariff, books[tariff.area_id], today)) for tariff in page]
    return office_page(request, "tariff_changes/list.html", _("Tariffs"), page=page, rows=rows)


@staff_view(Role.TARIFFS)
def new(request: HttpRequest) -> HttpResponse:
    form = NewDraftForm(posted(request), request.FILES or None, initial=_initial(request))
    if form.is_valid():
        data = form.cleaned_data
        tariff = Tariff(area=data["area"], **{name: data[name] for name in drafts.DETAILS})
        with refusals_on(form):
            if data["source"] == "copy":
                rise = data["rise"] or 0
                draft = drafts.copy_tariff(data["copy_of"], tariff, rise, data["from_latest"])
            elif data["source"] == "sheet":
                draft = drafts.start_draft(tariff, read_sheet(data["sheet"], tuple(tariff.months)))
            else:
                draft = drafts.start_draft(tariff)
            return redirect("tariff-draft", draft.pk)
    context = {"form": form, "has_areas": Area.objects.exists()}
    return office_page(request, "tariff_changes/new.html", _("New tariff"), **context)


@staff_view(Role.TARIFFS)
def bundled(request: HttpRequest) -> HttpResponse:
    form = BundledForm(posted(request))

    def perform() -> HttpResponse:
        data = form.cleaned_data
        draft = draft_bundled(data["bundled"], data["area"], data["starts"])
        return redirect("tariff-draft", draft.pk)

    intro = _("You get a draft. Check it against the regulator's decision, and then publish it.")
    context: dict[str, Any] = {"intro": intro, "submit": _("Create the draft")}
    return task_page(request, _("Bundled tariffs"), [form], perform, **context)


def _initial(request: HttpRequest) -> dict[str, Any]:
    """The new-draft form's initial data: a copy of the tariff in `?z=`, or else of the latest."""
    published, asked = Tariff.objects.published().order_by("-starts"), request.GET.get("z", "")
    source = (published.filter(pk=asked[:18]) if asked.isdecimal() else published).first()
    if source is None:
        return {"source": "nothing"}
    return {
        "source": "copy",
        "copy_of": source,
        "area": source.area_id,
        "months": ",".join(map(str, source.months)),
        "part_periods": source.part_periods,
    }


@staff_view(Role.TARIFFS)
def detail(request: HttpRequest, pk: int) -> HttpResponse:
    tariff, today = get_object_or_404(Tariff, pk=pk), timezone.localdate()
    if tariff.published_at is None:
        return redirect("tariff-draft", get_object_or_404(tariff.drafts).pk)
    if "announce" in request.POST:
        with refusals_as_messages(request):
            operations.start_notices(tariff, today)
        return redirect("tariff-detail", pk)
    form = ErratumForm(posted(request))
    if form.is_valid():
        with refusals_on(form):
            erratum = drafts.start_erratum(tariff, form.cleaned_data["reason"])
            return redirect("tariff-draft", erratum.pk)
    history = list(tariff.drafts.select_related("submitted_by", "published_by"))
    jobs = list(
        tariff.jobs.exclude(kind=Job.Kind.IMPACT).annotate(troubled=Count("effects__problems"))
    )
    announced = any(job.kind == Job.Kind.NOTICES for job in jobs)
    return office_page(
        request,
        "tariff_changes/tariff.html",
        str(tariff),
        **price_list(tariff, today),
        state=_state(tariff, price_books(tariff.area_id)[tariff.area_id], today),
        entered=next((draft for draft in history if not draft.erratum), None),
        errata=[(d, layout.changes(d.changes)) for d in history if d.erratum and d.published_at],
        open_erratum=next((draft for draft in history if not draft.published_at), None),
        jobs=sorted(jobs, key=lambda job: job.pk),
        can_announce=not announced and announcing.worth_announcing(tariff, today),
        form=form,
        panels=panels_of(request, tariff),
    )


@staff_view()
def printable(request: HttpRequest, pk: int) -> HttpResponse:
    tariff = get_object_or_404(Tariff.objects.published(), pk=pk)
    pdf = price_list_pdf(tariff, timezone.localdate())
    return pdf_file(f"cennik-{tariff.starts}.pdf", pdf)


@staff_view()
def export(request: HttpRequest, pk: int, format: str) -> HttpResponse:
    tariff = get_object_or_404(Tariff.objects.published(), pk=pk)
    return sheet_file(tariff, drafts.rows_of(tariff), format)
