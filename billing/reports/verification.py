"""Integrity checks on what was issued. Each yields one sentence for each fault that it finds."""

import base64
import hashlib
from collections.abc import Callable, Iterator
from datetime import date
from itertools import groupby, pairwise

from django.apps import apps
from django.core.files.storage import default_storage
from django.db import models
from django.db.models import F, Q
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from django_stubs_ext import StrOrPromise
from simple_history.models import HistoricalChanges

from billing.common import formats
from billing.delivery.models import Document
from billing.invoicing import numbering
from billing.invoicing.models import Counter, Invoice, Stretch
from billing.invoicing.patterns import Pattern, Place, default_pattern
from billing.invoicing.totals import Totals
from billing.ksef.models import Submission
from billing.ledger.models import Entry, OpenItem
from billing.ledger.numbers import key_of
from billing.rating.days import DAY
from billing.rating.rounding import round_money

# SQLite refuses to prefetch for a thousand corrections at once.
BATCH = 500


def numbers() -> Iterator[str]:
    stored = Counter.objects.filter(series__in=[numbering.INVOICES, numbering.CORRECTIONS])
    counters = {(counter.series, counter.year): counter for counter in stored}
    patterns = {key: numbering.pattern_of(counter) for key, counter in counters.items()}
    rows = Invoice.objects.order_by("pk").values_list("number", "issued", "previous")
    latest = {key: (counter.first - 1, date.min) for key, counter in counters.items()}
    for number, issued, previous in rows.iterator(BATCH):
        series = numbering.CORRECTIONS if previous else numbering.INVOICES
        pattern = patterns.get((series, issued.year)) or default_pattern(series)
        last, last_issued = latest.get((series, issued.year), (0, issued))
        place = pattern.read(number)
        if not place or not _follows(pattern, place, last):
            yield _("%(number)s does not follow number %(last)s.") % {
                "number": number,
                "last": last,
            }
        misdated = place and number != pattern.write(issued.year, issued.month, place.number)
        if issued < last_issued or misdated:
            yield _("%s is out of order by its issue date.") % number
        latest[series, issued.year] = (place.number if place else last, issued)
    for (series, year), (last, _issued) in sorted(latest.items()):
        counted = counters[series, year].last if (series, year) in counters else 0
        if counted != last:
            yield _("Series %(series)s ends at %(last)s, but its counter is at %(counter)s.") % {
                "series": f"{series}/{year}",
                "last": last,
                "counter": counted,
            }


def _follows(pattern: Pattern, place: Place, last: int) -> bool:
    """Whether a number is the next one, but for those passed over as being taken already."""
    skipped = (pattern.write(place.year, place.month, n) for n in range(last + 1, place.number))
    # An old invoice may have been withdrawn since its number was passed over.
    return place.number > last and all(
        OpenItem.objects.filter(key=key_of(number)).exists()
        or Invoice.objects.filter(number=number).exclude(issued__year=place.year).exists()
        for number in skipped
    )


def totals() -> Iterator[str]:
    invoices = Invoice.objects.defer("seller_json", "buyer_json", "working_json").order_by("pk")
    for invoice in invoices.prefetch_related("lines", "previous__lines").iterator(BATCH):
        before, after = invoice.lines_before, invoice.lines_after
        right = Totals.of(before, after, invoice.vat_percent)
        if len(before) + len(after) != invoice.line_count:
            yield _("%s does not have all its lines.") % invoice
        elif any(line.net != round_money(line.quantity * line.price) for line in after):
            yield _("%s has a line whose net is not its quantity times its price.") % invoice
        elif (invoice.net, invoice.vat, invoice.gross) != (right.net, right.vat, right.gross):
            yield _("The totals of %s don't follow from its lines.") % invoice
        elif invoice.previous and invoice.previous.lines_after != before:
            yield _("%s does not start from the document that it corrects.") % invoice


def ledger() -> Iterator[str]:
    agreeing = Q(
        entry__amount=F("gross"),
        entry__customer=F("customer"),
        entry__day=F("issued"),
        entry__due=F("due"),
    )
    for number in Invoice.objects.exclude(agreeing).values_list("number", flat=True):
        yield _("%s differs from its ledger entry.") % number
    billed = Entry.objects.filter(kind__in=[Entry.Kind.INVOICE, Entry.Kind.CORRECTION])
    for reference in billed.filter(invoice=None).values_list("reference", flat=True):
        yield _("The ledger has an entry for %s, but there is no such invoice.") % reference


def billed_days() -> Iterator[str]:
    rows = Stretch.objects.order_by("contract_id", "first_day")
    days = rows.values_list("contract__number", "first_day", "last_day").iterator(BATCH)
    for contract, stretches in groupby(days, key=lambda row: row[0]):
        for (_number, _first, last), (_same, first, _last) in pairwise(stretches):
            if first != last + DAY:
                yield _("Contract %(contract)s has days missed or billed twice after %(day)s.") % {
                    "contract": contract,
                    "day": formats.day(last),
                }


def files() -> Iterator[str]:
    """Check that every stored file exists, and that PDFs and KSeF's XML match their hashes."""
    for name, sha256 in Document.objects.values_list("file", "sha256").iterator(BATCH):
        yield from _file(name, sha256)
    for name, digest in Submission.objects.exclude(xml="").values_list("xml", "digest").iterator():
        yield from _file(name, base64.b64decode(digest).hex())
    for model in apps.get_models():
        # A history may name a file that has since been replaced.
        if model in (Document, Submission) or issubclass(model, HistoricalChanges):
            continue
        for field in (f.name for f in model._meta.fields if isinstance(f, models.FileField)):
            stored = model._default_manager.exclude(**{field: ""}).values_list(field, flat=True)
            for name in filter(None, stored.iterator(BATCH)):
                yield from _file(name)


def _file(name: str, expected: str = "") -> Iterator[str]:
    try:
        with default_storage.open(name) as file:
            found = hashlib.sha256(file.read()).hexdigest()
    except FileNotFoundError:
        yield _("The file %s is missing.") % name
        return
    if expected and found != expected:
        yield _("The file %s is not the one that was stored.") % name


CHECKS: dict[StrOrPromise, Callable[[], Iterator[str]]] = {
    gettext_lazy("Numbering"): numbers,
    gettext_lazy("Invoices' totals"): totals,
    gettext_lazy("Agreement with the ledger"): ledger,
    gettext_lazy("Billed days"): billed_days,
    gettext_lazy("Stored files"): files,
}
