"""The pages of moving in: numbering, mending an old invoice, and the comparison."""

from dataclasses import replace

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils import timezone
from django.utils.translation import gettext as _

from billing.common import jobs
from billing.imports import limits
from billing.invoicing import series
from billing.ledger import open_items
from billing.ledger.models import OpenItem
from billing.moving_in import comparison, old_invoices, queries
from billing.moving_in.models import Cause, Comparison, Outcome
from portal.moving_in.forms import SERIES_NAMES, NumberingForm, OpenItemForm
from portal.office import duties
from portal.office.forms.office import FileForm
from portal.office.progress import job_page
from portal.office.staff import staff_view
from portal.office.views.guided import task_page
from portal.ui.downloads import FORMATS, table_file
from portal.ui.forms import posted
from portal.ui.paging import page_of


@staff_view(*duties.UTILITY)
def numbering(request: HttpRequest) -> HttpResponse:
    today = timezone.localdate()
    form = NumberingForm(posted(request), initial={"year": today.year})

    def perform() -> HttpResponse:
        chosen = series.set_numbering(*form.values(["series", "year", "next", "pattern"]).values())
        messages.success(request, series.confirmation(chosen, today))
        return redirect("moving-in-numbering")

    rows = [(one, SERIES_NAMES[one.series], one.example(today)) for one in series.numberings(today)]
    title = _("Invoice numbering")
    return task_page(request, title, [form], perform, "moving_in/numbering.html", rows=rows)


@staff_view(*duties.UPKEEP)
def open_item(request: HttpRequest, pk: int) -> HttpResponse:
    customer = get_object_or_404(OpenItem, pk=pk).entry.customer
    item = open_items.items_of([customer.pk])[pk]
    form = OpenItemForm(posted(request), initial=vars(item))

    def perform() -> HttpResponse:
        wanted = replace(item, **form.values(["amount", "issued", "due"]))
        open_items.mend(wanted, timezone.localdate(), form.cleaned_data["reason"])
        messages.success(request, _("The change to %s is saved.") % item.number)
        return redirect("office-customer", customer.pk)

    entries = open_items.entries_of([customer.pk]).select_related("created_by")
    return task_page(
        request,
        _("%s from the old system") % item.number,
        [form],
        perform,
        "moving_in/open_item.html",
        customer=customer,
        entries=[entry for entry in entries if pk in (entry.pk, entry.cancels_id)],
        intro=_("Payments and interest are worked out as if it had been right from the start."),
    )


@staff_view(*duties.DRY_RUNS)
def compare(request: HttpRequest) -> HttpResponse:
    form = FileForm(posted(request), request.FILES or None)

    def perform() -> HttpResponse:
        started = comparison.start(form.cleaned_data["file"])
        jobs.start(started)
        return redirect("moving-in-comparison", started.pk)

    last = queries.last_result()
    return task_page(
        request,
        _("Comparison with the old system"),
        [form],
        perform,
        "moving_in/compare.html",
        kind={"columns": old_invoices.COLUMNS},
        megabytes=limits.MOST_BYTES // limits.MEGABYTE,
        last=last,
        summary=last and queries.summary_of(last),
        unfinished=Comparison.objects.exclude(state=Comparison.State.DONE),
        intro=_(
            "Upload the old system's invoices for a period that Struga has the readings for. Each "
            "is set beside the one that Struga would issue. Nothing is issued or sent."
        ),
        submit=_("Compare"),
    )


@staff_view(*duties.DRY_RUNS)
def result(request: HttpRequest, pk: int) -> HttpResponse:
    found = get_object_or_404(Comparison, pk=pk)
    title, template = _("Comparison: %s") % found.name, "moving_in/comparison.html"
    if found.state != Comparison.State.DONE or found.problems:
        return job_page(request, found, title, template)
    if (file_format := request.GET.get("format")) is not None:
        if file_format not in FORMATS:
            raise Http404
        return table_file("porownanie", file_format, {_("Comparison"): queries.table(found)})
    rows, shown = queries.largest_first(found), request.GET.get("widok", "")
    if shown in Cause.values:
        rows = rows.filter(outcome=Outcome.DIFFERENT, causes__contains=shown)
    elif shown in Outcome.values:
        rows = rows.filter(outcome=shown)
    else:
        rows, shown = rows.exclude(outcome=Outcome.SAME), ""
    return job_page(
        request,
        found,
        title,
        template,
        summary=queries.summary_of(found),
        shown=dict([*Cause.choices, *Outcome.choices]).get(shown),
        page=page_of(request, rows),
    )
