"""The print run: letters gathered into batches, each one file for a duplex printer."""

import io
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from datetime import date

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from billing.common import formats
from billing.common.actor import current_user
from billing.common.refusal import Refusal
from billing.delivery import queries, storage
from billing.delivery.models import Batch, DeliverySettings, Document, Message, State


@transaction.atomic
def make_batches() -> list[Batch]:
    """Put every letter that is ready into batches, in postcode order."""
    waiting = queries.to_print().select_for_update(of=["self"]).order_by("pk")
    batches = []
    for letters in _split(_by_postcode(waiting), DeliverySettings.current().batch_sheets):
        batch = Batch.objects.create(
            letters=len(letters),
            sheets=sum(_document(letter).sheets for letter in letters),
            first_postcode=letters[0].addressee[1].postcode,
            last_postcode=letters[-1].addressee[1].postcode,
        )
        ids = [letter.pk for letter in letters]
        Message.objects.filter(pk__in=ids).update(state=State.BATCHED, batch=batch)
        batches.append(batch)
    return batches


def letters_of(batch: Batch) -> list[Message]:
    """A batch's letters in print order, which is by postcode, town and street."""
    return _by_postcode(batch.messages.all())


def batch_pdf(batch: Batch) -> bytes:
    """One PDF of a batch's letters, each starting a new sheet. Raises `storage.Damaged`."""
    import pikepdf

    output = io.BytesIO()
    # Pages are copied only on saving, so their sources stay open until then.
    with pikepdf.new() as merged, ExitStack() as sources:
        for letter in letters_of(batch):
            stored = io.BytesIO(storage.read(_document(letter)))
            source = sources.enter_context(pikepdf.open(stored))
            merged.pages.extend(source.pages)
            if len(source.pages) % 2:
                _left, _bottom, width, height = map(round, map(float, source.pages[-1].mediabox))
                merged.add_blank_page(page_size=(width, height))
        merged.Root.ViewerPreferences = pikepdf.Dictionary(
            Duplex=pikepdf.Name.DuplexFlipLongEdge, PrintScaling=pikepdf.Name("/None")
        )
        merged.save(output, min_version="1.7", deterministic_id=True)
    return output.getvalue()


def mailing_list(batch: Batch) -> Iterator[list[object]]:
    """A batch's list of addressees: a header, then a row for each letter."""
    yield ["Lp.", "Adresat", "Ulica i numer", "Kod pocztowy", "Miejscowość", "Dokument", "Kartki"]
    for position, letter in enumerate(letters_of(batch), 1):
        name, to = letter.addressee
        sheets = _document(letter).sheets
        yield [position, name, to.street, to.postcode, to.city, letter.title, sheets]


@transaction.atomic
def mark_posted(batch: Batch, on: date, today: date) -> None:
    batch = Batch.objects.select_for_update().get(pk=batch.pk)
    check_posting(batch, on, today)
    batch.posted_on, batch.posted_by = on, current_user()
    batch.save()
    batch.messages.update(state=State.SENT, sent_on=on)


def check_posting(batch: Batch, on: date, today: date) -> None:
    if batch.posted_on:
        raise Refusal(_("This batch was already posted on %s.") % formats.day(batch.posted_on))
    if on > today:
        raise Refusal(_("Mark a batch once it has been posted, not in advance."), "posted_on")
    if on < (made := timezone.localdate(batch.created_at)):
        raise Refusal(_("The batch was only made on %s.") % formats.day(made), "posted_on")


def _by_postcode(letters: QuerySet[Message]) -> list[Message]:
    def place(letter: Message) -> tuple[str, str, str, str, int]:
        name, to = letter.addressee
        return to.postcode, formats.fold(to.city), formats.fold(to.street), name, letter.pk

    found = letters.select_related("invoice", "notice", "document")
    return sorted(found.defer("invoice__working_json", "invoice__seller_json"), key=place)


def _split(letters: Iterable[Message], most_sheets: int) -> Iterator[list[Message]]:
    """Group letters into batches of at most `most_sheets`. A longer letter is a batch by itself."""
    batch: list[Message] = []
    sheets = 0
    for letter in letters:
        if batch and sheets + _document(letter).sheets > most_sheets:
            yield batch
            batch, sheets = [], 0
        batch.append(letter)
        sheets += _document(letter).sheets
    if batch:
        yield batch


def _document(letter: Message) -> Document:
    assert letter.document, "a letter is ready only once it has its document"
    return letter.document
