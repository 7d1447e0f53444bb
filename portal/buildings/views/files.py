"""A file of readings is first previewed. Its good rows then travel in one signed field."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.contrib import messages
from django.core import signing
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from billing.common.refusal import Refusal
from billing.imports import own_readings
from billing.imports.own_readings import Contents, Line
from billing.metering.many_readings import Batch
from billing.metering.models import Installation
from billing.metering.queries import last_reading
from billing.metering.self_reading import Sent
from portal.accounts.access import login_view
from portal.buildings import sending
from portal.buildings.forms import FileForm
from portal.ui.downloads import table_file
from portal.ui.forms import refusals_on

SALT = "readings-file"


@dataclass
class Entry:
    """A line of the file, and what would become of it."""

    line: Line
    meter: Installation | None = None
    error: str = ""
    doubt: str = ""
    known: bool = False

    @property
    def last(self) -> tuple[date, Decimal] | None:
        return last_reading(self.meter) if self.meter else None


def _send(
    request: HttpRequest, lines: list[Line], confirmed: set[int], *, dry_run: bool
) -> tuple[list[Entry], Batch]:
    """`confirmed` are the numbers of the rows whose unusual readings the user stands by."""
    today = timezone.localdate()
    meters = own_readings.meters_of(lines, sending.own_meters(request, today))
    entries, judged, sent = [], [], []
    for line, meter in zip(lines, meters, strict=True):
        if isinstance(meter, Refusal):
            entries.append(Entry(line, error=line.problem or str(meter)))
            continue
        entries.append(Entry(line, meter, line.problem))
        if line.day and line.value is not None and not line.problem:
            judged.append(entries[-1])
            sent.append(Sent(meter, line.day, line.value, line.row in confirmed))
    batch = sending.send(request, sent, today, dry_run=dry_run or len(sent) < len(lines))
    for entry, result in zip(judged, batch.results, strict=True):
        if isinstance(result, Refusal):
            entry.error = str(result)
        else:
            entry.doubt, entry.known = result.doubt, result.known
    return entries, batch


def _preview(request: HttpRequest, entries: list[Entry], blank: int = 0) -> HttpResponse:
    good = [one for one in entries if not one.error]
    packed = [
        (one.line.row, one.line.meter, str(one.line.day), str(one.line.value), bool(one.doubt))
        for one in good
    ]
    context = {
        "bad": [one for one in entries if one.error],
        "unusual": [one for one in good if one.doubt],
        "plain": [one for one in good if not one.doubt],
        "new": sum(not one.known for one in good),
        "known": sum(one.known for one in good),
        "blank": blank,
        "packed": signing.dumps(packed, salt=SALT, compress=True),
    }
    return render(request, "buildings/preview.html", context)


def _read(form: FileForm) -> Contents:
    # One byte more than the limit is enough to refuse the file.
    data = form.cleaned_data["file"].read(own_readings.MOST_BYTES + 1)
    try:
        contents = own_readings.read_file(data, form.cleaned_data["day"])
    except Refusal as refusal:
        raise Refusal(str(refusal), "file") from refusal
    if not contents.lines:
        raise Refusal(_("The file has no reading filled in."), "file")
    return contents


@login_view
def upload(request: HttpRequest) -> HttpResponse:
    form = FileForm(*((request.POST, request.FILES) if request.method == "POST" else ()))
    if form.is_valid():
        with refusals_on(form):
            sending.count_attempt(request)
            contents = _read(form)
            entries, _batch = _send(request, contents.lines, set(), dry_run=True)
            return _preview(request, entries, contents.blank)
    return render(request, "buildings/upload.html", {"form": form})


@login_view
@require_POST
def save(request: HttpRequest) -> HttpResponse:
    try:
        packed = signing.loads(request.POST.get("rows", ""), salt=SALT)
    except signing.BadSignature:
        messages.error(request, _("Nothing was saved. Please send the file again."))
        return redirect("buildings-readings-file")
    lines = [
        Line(row, meter, date.fromisoformat(day), Decimal(value))
        for row, meter, day, value, _unusual in packed
    ]
    ticked = "confirmed" in request.POST
    confirmed = {row for row, *_reading, unusual in packed if unusual and ticked}
    try:
        sending.count_attempt(request)
    except Refusal as refusal:
        messages.error(request, str(refusal))
        return redirect("buildings-readings-file")
    entries, batch = _send(request, lines, confirmed, dry_run=False)
    if batch.saved:
        return sending.to_receipt(request, batch)
    messages.error(request, _("Nothing was saved. Look at the rows below, and send them again."))
    return _preview(request, entries)


@login_view
def template(request: HttpRequest) -> HttpResponse:
    rows = own_readings.template_rows(sending.own_meters(request, timezone.localdate()))
    file_format = "csv" if request.GET.get("format") == "csv" else "xlsx"
    return table_file("odczyty", file_format, {"Odczyty": rows})
