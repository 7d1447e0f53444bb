"""Guided tasks on readings."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import date

from django.contrib import messages
from django.db.models import Q
from django.http import FileResponse, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils import timezone
from django.utils.translation import gettext as _

from billing.common import formats
from billing.common.refusal import Refusal
from billing.contracts.models import Contract
from billing.contracts.queries import nearest_day
from billing.invoicing.queries import last_reading_day
from billing.invoicing.runs import recheck_hold
from billing.metering import faults, queries, readings, standstills
from billing.metering.doubts import doubts_about, doubts_after_correcting, doubts_if_accepted
from billing.metering.models import Installation, Reading, Source, Standstill
from billing.workflows import meters
from portal.office import duties
from portal.office.forms import meters as forms
from portal.office.forms.base import ReasonForm
from portal.office.forms.readings import ReleaseForm, RightReadingForm, TrueReadingForm
from portal.office.remedies import Remedy, for_refused_reading
from portal.office.staff import staff_view
from portal.office.views.guided import contract_or_404, saved, task_page
from portal.ui.downloads import stored_file
from portal.ui.forms import posted

NEIGHBOURS_SHOWN = 6


@contextmanager
def _offering(
    remedies: list[Remedy], fitted: Iterable[Installation | None], day: date, but: int = 0
) -> Iterator[None]:
    """If a reading is refused, add the ones beside it to the page's `remedies`."""
    try:
        yield
    except Refusal as refusal:
        for one in filter(None, fitted):
            if not refusal.field.startswith("dial_") or refusal.field == meters.dial_field(one):
                remedies += for_refused_reading(one, day, but)
        raise


def _changed(request: HttpRequest, contract: Contract, message: str) -> HttpResponse:
    recheck_hold(contract, timezone.localdate())
    return saved(request, contract, message)


class _Entry:
    """Saves typed readings, but an implausible one only once it is ticked as true."""

    def __init__(self, request: HttpRequest, dials: forms.DialsForm) -> None:
        self.dials, self.remedies = dials, list[Remedy]()
        self.step = TrueReadingForm(posted(request))
        # Offered only after a warning, so that ticking it can't become a habit.
        self._tick = (
            {} if "confirmed" in request.POST else {"confirmed": self.step.fields.popitem()[1]}
        )

    def record(self, day: date, source: str, note: str = "") -> None:
        given = self.dials.dials()
        with _offering(self.remedies, given, day):
            meters.read_meters(given, day, source, timezone.localdate(), note)
        doubts = doubts_about(queries.readings_on(given, day))
        if doubts and not self.step.cleaned_data.get("confirmed"):
            self.step.fields |= self._tick
            fields = {one.meter_id: meters.dial_field(one) for one in given}
            for doubt in doubts:
                self.dials.add_error(fields[doubt.reading.meter_id], doubt.message)
            self.dials.add_error(
                None,
                _("This use is implausibly high. Correct the reading, or tick that it is true."),
            )
            raise Refusal(doubts[0].message)
        for doubt in doubts:
            readings.confirm_reading(doubt.reading, note)


@staff_view(*duties.UPKEEP)
def enter_readings(request: HttpRequest, pk: int) -> HttpResponse:
    contract, data, today = contract_or_404(pk), posted(request), timezone.localdate()
    day = request.GET.get("dzien") or nearest_day(contract, today)
    when = forms.ReadingForm(data, initial={"day": day})
    # A removed meter is offered until its last days are billed, or if a link names it.
    named = [
        one.pk
        for one in contract.installations.all()
        if str(one.pk) == request.GET.get("wodomierz")
    ]
    billed = Q(removed__lte=contract.billed_to or contract.starts) & ~Q(pk__in=named)
    offered = queries.with_last_reading(contract.installations.exclude(billed))
    dials = forms.DialsForm(data, meters=offered, required=False)
    entry = _Entry(request, dials)

    def perform() -> HttpResponse:
        if not dials.dials():
            raise Refusal(_("Enter at least one reading."))
        entry.record(**when.cleaned_data)
        for fault in faults.stopped_but_turning().filter(installation__contract=contract):
            messages.warning(request, faults.turning_text(fault))
        return saved(request, contract, _("The reading is saved."))

    return task_page(
        request,
        _("Enter a reading"),
        [when, dials, entry.step],
        perform,
        contract=contract,
        remedies=entry.remedies,
    )


@staff_view(*duties.UPKEEP)
def accept_last_reading(request: HttpRequest, pk: int) -> HttpResponse:
    contract, data = contract_or_404(pk), posted(request)
    day = last_reading_day(contract)
    unread = list(queries.unread_on(contract, day)) if day else []
    if not (day and unread):
        messages.info(request, _("No last reading is missing."))
        return redirect("office-contract", pk)
    dials, note = forms.DialsForm(data, meters=unread), forms.NoteForm(data)
    entry = _Entry(request, dials)

    def perform() -> HttpResponse:
        entry.record(day, Source.AGREED, note.cleaned_data["note"])
        return saved(request, contract, _("The last reading is accepted."))

    intro = _("Nobody read the meter on %s. The invoice will mark this value as agreed.")
    return task_page(
        request,
        _("Accept a last reading"),
        [dials, entry.step, note],
        perform,
        contract=contract,
        intro=intro % formats.day(day),
        remedies=entry.remedies,
    )


@staff_view(*duties.UPKEEP)
def reading(request: HttpRequest, pk: int) -> HttpResponse:
    """Review a reading that waits, or correct one that was accepted."""
    found = get_object_or_404(Reading.objects.select_related("meter"), pk=pk)
    contract, data = queries.contract_of(found), posted(request)
    waits = found.state == Reading.State.PENDING
    # A second verdict must be refused as such, not be read as a correction.
    reviewing = waits or "verdict" in request.POST
    review = forms.ReviewForm(data)
    value = request.GET.get("wartosc", found.value)
    right = RightReadingForm(data, initial={"value": value, "day": found.day})
    fitted, remedies = [queries.installation_on(found.meter, found.day)], list[Remedy]()
    today = timezone.localdate()

    def decide() -> HttpResponse:
        accept = review.cleaned_data["verdict"] == "accept"
        with _offering(remedies, fitted, found.day):
            readings.review_reading(found, accept, today, review.cleaned_data["note"])
        done = _("The reading is accepted.") if accept else _("The reading is rejected.")
        messages.success(request, done)
        return redirect("office-reviews")

    def correct() -> HttpResponse:
        with _offering(remedies, fitted, right.cleaned_data["day"] or found.day, found.pk):
            mended = readings.correct_reading(found, **right.cleaned_data, today=today)
        for doubt in doubts_after_correcting(found, mended):
            messages.warning(request, doubt.message)
        return _changed(request, contract, _("The reading is corrected."))

    others = queries.readings_of(contract).filter(meter=found.meter, state=Reading.State.ACCEPTED)
    return task_page(
        request,
        _("Reading of meter %s") % found.meter,
        [review if reviewing else right],
        decide if reviewing else correct,
        "office/reading.html",
        preview=not reviewing,
        contract=contract,
        remedies=remedies,
        reading=found,
        doubts=doubts_if_accepted(found, contract) if waits else doubts_about([found]),
        confirmation=found.meter.confirmations.filter(day=found.day, value=found.value).first(),
        earlier=others.filter(day__lt=found.day)[:NEIGHBOURS_SHOWN],
        closed=found.state == Reading.State.REJECTED,
    )


@staff_view(*duties.UPKEEP)
def withdraw_reading(request: HttpRequest, pk: int) -> HttpResponse:
    found, form = get_object_or_404(Reading, pk=pk), ReasonForm(posted(request))
    contract = queries.contract_of(found)

    def perform() -> HttpResponse:
        readings.withdraw_reading(found, form.cleaned_data["reason"])
        return _changed(request, contract, _("The reading is withdrawn."))

    title = _("Withdraw the reading of %s") % formats.day(found.day)
    return task_page(request, title, [form], perform, preview=True, contract=contract)


@staff_view(*duties.UPKEEP)
def restore_reading(request: HttpRequest, pk: int) -> HttpResponse:
    found, remedies = get_object_or_404(Reading, pk=pk), list[Remedy]()
    contract = queries.contract_of(found)

    def perform() -> HttpResponse:
        with _offering(remedies, [queries.installation_on(found.meter, found.day)], found.day):
            restored = readings.restore_reading(found, timezone.localdate())
        for doubt in doubts_about([restored]):
            messages.warning(request, doubt.message)
        return _changed(request, contract, _("The reading is restored."))

    intro = _("%(value)s on %(day)s will count as an accepted reading again.")
    return task_page(
        request,
        _("Restore the reading"),
        [],
        perform,
        preview=True,
        contract=contract,
        remedies=remedies,
        intro=intro % {"value": formats.volume(found.value), "day": formats.day(found.day)},
    )


@staff_view(*duties.UPKEEP)
def confirm_reading(request: HttpRequest, pk: int) -> HttpResponse:
    found, form = get_object_or_404(Reading, pk=pk), ReleaseForm(posted(request))
    contract = queries.contract_of(found)

    def perform() -> HttpResponse:
        readings.confirm_reading(found, form.cleaned_data["reason"])
        return _changed(request, contract, _("The reading is confirmed, and will hold no bill."))

    warnings = [doubt.message for doubt in doubts_about([found])]
    title = _("Confirm the reading")
    return task_page(request, title, [form], perform, contract=contract, warnings=warnings)


@staff_view(*duties.UPKEEP)
def mark_empty(request: HttpRequest, pk: int) -> HttpResponse:
    """Take a meter that stands still off today's work, or put it back."""
    found = get_object_or_404(Standstill, pk=pk)

    def perform() -> HttpResponse:
        standstills.mark_empty(found, not found.empty)
        return redirect("office-zero-use")

    if found.empty:
        title, intro = _("Someone lives there"), _("The meter goes back on today's work.")
    else:
        title = _("Nobody lives there")
        intro = _("The meter leaves today's work until its dial moves and then stops again.")
    return task_page(request, title, [], perform, contract=found.installation.contract, intro=intro)


@staff_view()
def reading_photo(request: HttpRequest, pk: int) -> FileResponse:
    return stored_file(get_object_or_404(Reading, pk=pk).photo)
