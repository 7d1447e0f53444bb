"""Guided tasks on readings."""

from django.contrib import messages
from django.http import FileResponse, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils import timezone
from django.utils.translation import gettext as _

from billing.common import formats
from billing.common.refusal import Refusal
from billing.contracts.queries import nearest_day
from billing.invoicing.queries import last_reading_day
from billing.metering import queries, readings
from billing.metering.models import Reading, Source
from billing.workflows import meters
from portal.office import duties
from portal.office.forms import meters as forms
from portal.office.staff import staff_view
from portal.office.views.guided import contract_or_404, saved, task_page
from portal.ui.downloads import stored_file
from portal.ui.forms import posted

NEIGHBOURS_SHOWN = 6


@staff_view(*duties.UPKEEP)
def enter_readings(request: HttpRequest, pk: int) -> HttpResponse:
    contract, data, today = contract_or_404(pk), posted(request), timezone.localdate()
    when = forms.ReadingForm(data, initial={"day": nearest_day(contract, today)})
    # A removed meter is offered until its last days are billed.
    unbilled = contract.installations.exclude(removed__lte=contract.billed_to or contract.starts)
    dials = forms.DialsForm(data, meters=queries.with_last_reading(unbilled), required=False)

    def perform() -> HttpResponse:
        if not dials.dials():
            raise Refusal(_("Enter at least one reading."))
        meters.read_meters(dials.dials(), **when.cleaned_data, today=today)
        return saved(request, contract, _("The reading is saved."))

    return task_page(request, _("Enter a reading"), [when, dials], perform, contract=contract)


@staff_view(*duties.UPKEEP)
def accept_last_reading(request: HttpRequest, pk: int) -> HttpResponse:
    contract, data = contract_or_404(pk), posted(request)
    day = last_reading_day(contract)
    unread = list(queries.unread_on(contract, day)) if day else []
    if not (day and unread):
        messages.info(request, _("No last reading is missing."))
        return redirect("office-contract", pk)
    dials, note = forms.DialsForm(data, meters=unread), forms.NoteForm(data)

    def perform() -> HttpResponse:
        today = timezone.localdate()
        meters.read_meters(dials.dials(), day, Source.AGREED, today, note.cleaned_data["note"])
        return saved(request, contract, _("The last reading is accepted."))

    intro = _("Nobody read the meter on %s. The invoice will mark this value as agreed.")
    return task_page(
        request,
        _("Accept a last reading"),
        [dials, note],
        perform,
        contract=contract,
        intro=intro % formats.day(day),
    )


@staff_view(*duties.UPKEEP)
def reading(request: HttpRequest, pk: int) -> HttpResponse:
    """Review a reading that waits, or correct one that was accepted."""
    found = get_object_or_404(Reading.objects.select_related("meter"), pk=pk)
    contract, data = queries.contract_of(found), posted(request)
    # A second verdict must be refused as such, not be read as a correction.
    reviewing = found.state == Reading.State.PENDING or "verdict" in request.POST
    review = forms.ReviewForm(data)
    right = forms.RightValueForm(data, initial={"value": found.value})

    def decide() -> HttpResponse:
        accept = review.cleaned_data["verdict"] == "accept"
        readings.review_reading(found, accept, timezone.localdate(), review.cleaned_data["note"])
        done = _("The reading is accepted.") if accept else _("The reading is rejected.")
        messages.success(request, done)
        return redirect("office-reviews")

    def correct() -> HttpResponse:
        readings.correct_reading(found, **right.cleaned_data)
        return saved(request, contract, _("The reading is corrected."))

    others = queries.readings_of(contract).filter(meter=found.meter, state=Reading.State.ACCEPTED)
    return task_page(
        request,
        _("Reading of meter %s") % found.meter,
        [review if reviewing else right],
        decide if reviewing else correct,
        "office/reading.html",
        contract=contract,
        reading=found,
        earlier=others.filter(day__lt=found.day)[:NEIGHBOURS_SHOWN],
        closed=found.state == Reading.State.REJECTED,
    )


@staff_view(*duties.UPKEEP)
def withdraw_reading(request: HttpRequest, pk: int) -> HttpResponse:
    found, form = get_object_or_404(Reading, pk=pk), forms.WithdrawalForm(posted(request))
    contract = queries.contract_of(found)

    def perform() -> HttpResponse:
        readings.withdraw_reading(found, form.cleaned_data["reason"])
        return saved(request, contract, _("The reading is withdrawn."))

    title = _("Withdraw the reading of %s") % formats.day(found.day)
    return task_page(request, title, [form], perform, contract=contract)


@staff_view()
def reading_photo(request: HttpRequest, pk: int) -> FileResponse:
    return stored_file(get_object_or_404(Reading, pk=pk).photo)
