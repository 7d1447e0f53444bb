"""The print run for staff: make batches, print them, mark them as posted."""

from django import forms
from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.db.models import F
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from django.views.decorators.http import require_safe

from billing.common.roles import has_role
from billing.delivery import printing, queries, tasks
from billing.delivery.models import Batch, Channel
from portal.delivery.outbox_views import EDITORS, for_table
from portal.office.staff import office_page, staff_view
from portal.office.views.guided import task_page
from portal.ui.downloads import download, table_file
from portal.ui.forms import DayField, posted, refusals_as_messages, refusals_on
from portal.ui.paging import page_of

MOST_HELD_SHOWN = 50


class PostingForm(forms.Form):
    posted_on = DayField(label=gettext_lazy("Day of posting"))
    # The posting day for which staff were warned that it leaves too little time to pay.
    warned_of = forms.CharField(required=False, widget=forms.HiddenInput)


class MendPostingForm(forms.Form):
    posted_on = DayField(
        label=gettext_lazy("Day of posting"),
        required=False,
        help_text=gettext_lazy("Leave it empty if the batch has not been posted yet."),
    )
    reason = forms.CharField(label=gettext_lazy("Reason"), max_length=100)


@staff_view(*EDITORS)
def print_run(request: HttpRequest) -> HttpResponseBase:
    if request.method == "POST":
        tasks.prepare_letters()
        batches = printing.make_batches()
        if not batches:
            messages.warning(request, _("No letter is ready to be printed."))
        if batches and (left := queries.letters_to_render().count()):
            messages.warning(request, _("Letters left out, as their PDFs aren't ready: %s.") % left)
        if len(batches) == 1:
            return redirect("dispatch-batch", batches[0].pk)
        return redirect("dispatch-print")
    in_order = Batch.objects.order_by(F("posted_on").desc(nulls_first=True), "pk")
    return office_page(
        request,
        "delivery/print_run.html",
        _("Print run"),
        waiting=queries.count_envelopes(queries.to_post()),
        held=for_table(queries.held_for_envelopes().order_by("envelope", "pk"))[:MOST_HELD_SHOWN],
        preparing=queries.letters_to_render().count(),
        for_ksef=queries.waiting_for_ksef().filter(channel=Channel.PAPER).count(),
        post_by=queries.post_by(queries.to_post()),
        today=timezone.localdate(),
        page=page_of(request, in_order),
    )


@staff_view(*EDITORS)
def batch(request: HttpRequest, pk: int) -> HttpResponseBase:
    found, today = get_object_or_404(Batch, pk=pk), timezone.localdate()
    form = PostingForm(request.POST or None, initial={"posted_on": today})
    short = 0
    if form.is_valid():
        on = form.cleaned_data["posted_on"]
        with refusals_on(form):
            printing.check_posting(found, on, today)
            short = queries.short_of_time(found.messages.all(), on).count()
            if not short or form.cleaned_data["warned_of"] == on.isoformat():
                printing.mark_posted(found, on, today)
                messages.success(request, _("Batch %s is marked as posted.") % found)
                return redirect("dispatch-print")
            form = PostingForm(initial={"posted_on": on, "warned_of": on.isoformat()})
    short_ones = queries.short_of_time(found.messages.all(), found.posted_on or today)
    return office_page(
        request,
        "delivery/batch.html",
        _("Print batch %s") % found,
        batch=found,
        form=form,
        short=short,
        short_ids=set(short_ones.values_list("pk", flat=True)),
        post_by=queries.post_by(found.messages.all()),
        today=today,
        page=page_of(request, printing.items_of(found)),
    )


@staff_view(*EDITORS)
def mend_posting(request: HttpRequest, pk: int) -> HttpResponse:
    found = get_object_or_404(Batch, pk=pk)
    form = MendPostingForm(posted(request), initial={"posted_on": found.posted_on})

    def perform() -> HttpResponse:
        on, reason = form.cleaned_data["posted_on"], form.cleaned_data["reason"]
        printing.mend_posting(found, on, timezone.localdate(), reason)
        messages.success(request, _("The day of posting is changed."))
        return redirect("dispatch-batch", pk)

    intro = _("Interest and reminders follow the new day. Notes that prove too high are lowered.")
    return task_page(request, _("Posting of batch %s") % found, [form], perform, intro=intro)


@staff_view()
@require_safe
def batch_pdf(request: HttpRequest, pk: int) -> HttpResponseBase:
    if not has_role(request.user, printing.PRINTERS):
        raise PermissionDenied
    with refusals_as_messages(request):
        pdf = printing.batch_pdf(get_object_or_404(Batch, pk=pk))
        return download(pdf, f"paczka-{pk}.pdf")
    return redirect("dispatch-batch", pk)


@staff_view()
@require_safe
def mailing_list(request: HttpRequest, pk: int) -> HttpResponseBase:
    rows = printing.mailing_list(get_object_or_404(Batch, pk=pk))
    return table_file(f"paczka-{pk}-lista", "xlsx", {"Lista wysyłkowa": rows})
