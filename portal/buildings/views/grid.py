from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils import timezone
from django.utils.translation import gettext as _

from billing.common.refusal import Refusal
from billing.common.validation import refuse_future
from billing.metering.many_readings import Batch
from billing.metering.models import Installation, Reading
from billing.metering.queries import last_reading, waiting_readings
from billing.metering.self_reading import Sent
from portal.accounts.access import customers_of, login_view
from portal.buildings import sending
from portal.buildings.forms import DayForm
from portal.household.forms import ReadingForm, SearchForm
from portal.ui.forms import posted, refusals_on
from portal.ui.paging import page_of

# Each meter posts its value and perhaps a tick, and Django takes 1,000 fields in a request.
METERS_ON_A_PAGE = 450
VALUE, TICK = "stan-", "potwierdzam-"


@dataclass
class Cell:
    """A meter's field. A tick counts only for the value that was questioned."""

    meter: Installation
    typed: str = ""
    confirmed: bool = False
    value: Decimal | None = None
    error: str = ""
    doubt: str = ""
    waiting: Reading | None = None

    @property
    def last(self) -> tuple[date, Decimal]:
        return last_reading(self.meter)

    @property
    def needs_attention(self) -> bool:
        return bool(self.error or (self.doubt and not self.confirmed))


def _cell(request: HttpRequest, meter: Installation, waiting: Reading | None) -> Cell:
    typed = request.POST.get(f"{VALUE}{meter.pk}", "").strip()
    cell = Cell(meter, typed, request.POST.get(f"{TICK}{meter.pk}") == typed, waiting=waiting)
    if typed:
        try:
            cell.value = ReadingForm.base_fields["value"].clean(typed)
        except ValidationError as error:
            cell.error = error.messages[0]
    return cell


def _send(request: HttpRequest, cells: list[Cell], day: date, today: date) -> Batch:
    """Send what was typed, and note on each cell what is wrong with it."""
    refuse_future(day, today, "day")
    typed = {
        name for name, text in request.POST.items() if name.startswith(VALUE) and str(text).strip()
    }
    if not typed:
        raise Refusal(_("Type at least one reading."))
    sending.count_attempt(request)
    read = [cell for cell in cells if cell.value is not None]
    sent = [Sent(one.meter, day, one.value or Decimal(0), one.confirmed) for one in read]
    batch = sending.send(request, sent, today, dry_run=len(read) < len(typed))
    for cell, result in zip(read, batch.results, strict=True):
        if isinstance(result, Refusal):
            cell.error = str(result)
        else:
            cell.doubt = result.doubt
    if typed - {f"{VALUE}{cell.meter.pk}" for cell in cells}:
        raise Refusal(
            _("A meter that you filled in is no longer on your list. Send again to save the rest.")
        )
    return batch


@login_view
def grid(request: HttpRequest) -> HttpResponse:
    today, search = timezone.localdate(), SearchForm(request.GET)
    meters = sending.own_meters(request, today, search.query)
    page = page_of(request, meters, METERS_ON_A_PAGE)
    # The pages may have shifted since the form was shown, so a filled-in meter stays anyway.
    shown = {one.pk for one in page}
    kept = (m for m in meters if m.pk in shown or request.POST.get(f"{VALUE}{m.pk}"))
    oldest_first = waiting_readings(customers_of(request.user)).reverse()
    waiting = {vars(reading)["installation"]: reading for reading in oldest_first}
    cells = [_cell(request, meter, waiting.get(meter.pk)) for meter in kept]
    form = DayForm(posted(request), initial={"day": today})
    if form.is_valid():
        with refusals_on(form):
            batch = _send(request, cells, form.cleaned_data["day"], today)
            if batch.saved:
                return sending.to_receipt(request, batch)
    context = {
        "search": search,
        "form": form,
        "page": page,
        "cells": cells,
        "to_mend": [cell for cell in cells if cell.needs_attention],
    }
    return render(request, "buildings/grid.html", context)
