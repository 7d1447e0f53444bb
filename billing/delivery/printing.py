"""The print run: letters gathered into batches, each one file for a duplex printer."""

import io
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from datetime import date
from itertools import groupby

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from billing.common import formats
from billing.common.actor import current_user
from billing.common.refusal import Refusal
from billing.common.roles import Role
from billing.delivery import queries, storage
from billing.delivery.models import Batch, DeliverySettings, Document, Message, State
from billing.invoicing.snapshots import Address
from billing.ledger.deferrals import record_sending

# Those who print letters, and so see the activation codes on them.
PRINTERS = (Role.CLERK, Role.BILLING)


@dataclass(frozen=True)
class Item:
    """What goes into one envelope. The first of its `parts` shows through the window."""

    parts: list[Message]

    @property
    def addressee(self) -> tuple[str, Address]:
        return self.parts[0].addressee

    @property
    def sheets(self) -> int:
        return sum(_document(part).sheets for part in self.parts)


@transaction.atomic
def make_batches() -> list[Batch]:
    """Put every letter that is ready into batches, in postcode order. Foreign ones go apart."""
    waiting = queries.to_print().select_for_update(of=["self"]).order_by("pk")
    batches = []
    most_sheets = DeliverySettings.current().batch_sheets
    by_postage = groupby(_by_postcode(waiting), lambda letter: letter.addressee[1].foreign)
    for letters in (part for _abroad, alike in by_postage for part in _split(alike, most_sheets)):
        batch = Batch.objects.create(
            letters=len(letters),
            sheets=sum(letter.sheets for letter in letters),
            first_postcode=letters[0].addressee[1].postcode,
            last_postcode=letters[-1].addressee[1].postcode,
            abroad=letters[0].addressee[1].foreign,
        )
        ids = [part.pk for letter in letters for part in letter.parts]
        Message.objects.filter(pk__in=ids).update(state=State.BATCHED, batch=batch)
        batches.append(batch)
    return batches


def items_of(batch: Batch) -> list[Item]:
    """A batch's envelopes in print order, which is by country, postcode, town and street."""
    return _by_postcode(batch.messages.all())


def letters_of(batch: Batch) -> list[Message]:
    """Every document of a batch, in print order."""
    return [part for item in items_of(batch) for part in item.parts]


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
    """A batch's list of addressees: a header, then a row for each envelope."""
    yield [
        *("Lp.", "Adresat", "Ulica i numer", "Kod pocztowy", "Miejscowość", "Dokument", "Kartki"),
        *(["Kraj"] if batch.abroad else []),
    ]
    for position, letter in enumerate(items_of(batch), 1):
        name, to = letter.addressee
        titles = ", ".join(part.title for part in letter.parts)
        street = ", ".join(to.local_lines[:-1])
        row = [position, name, street, to.postcode, to.post_town, titles, letter.sheets]
        yield [*row, to.country_name] if batch.abroad else row


@transaction.atomic
def mark_posted(batch: Batch, on: date, today: date) -> None:
    batch = Batch.objects.select_for_update().get(pk=batch.pk)
    check_posting(batch, on, today)
    _record_posting(batch, on, today)


@transaction.atomic
def mend_posting(batch: Batch, on: date | None, today: date, reason: str) -> None:
    """Give a posted batch another day of posting or, with None, mark it as not posted yet."""
    batch = Batch.objects.select_for_update().get(pk=batch.pk)
    if not batch.posted_on:
        raise Refusal(_("This batch is not marked as posted."))
    if on:
        _check_day(batch, on, today)
    vars(batch)["_change_reason"] = reason[:100]
    _record_posting(batch, on, today)


def _record_posting(batch: Batch, on: date | None, today: date) -> None:
    batch.posted_on, batch.posted_by = on, current_user() if on else None
    batch.save()
    batch.messages.update(state=State.SENT if on else State.BATCHED, sent_on=on)
    record_sending(queries.first_sendings(batch.messages.all()), on, today)


def check_posting(batch: Batch, on: date, today: date) -> None:
    if batch.posted_on:
        raise Refusal(_("This batch was already posted on %s.") % formats.day(batch.posted_on))
    _check_day(batch, on, today)


def _check_day(batch: Batch, on: date, today: date) -> None:
    if on > today:
        raise Refusal(_("Mark a batch once it has been posted, not in advance."), "posted_on")
    if on < (made := timezone.localdate(batch.created_at)):
        raise Refusal(_("The batch was only made on %s.") % formats.day(made), "posted_on")


def _by_postcode(letters: QuerySet[Message]) -> list[Item]:
    def place(letter: Item) -> tuple[str, str, str, str, str, int]:
        name, to = letter.addressee
        country, city, street = map(formats.fold, (to.country_name, to.city, to.street))
        return country, to.postcode, city, street, name, letter.parts[0].pk

    found = letters.select_related("invoice", "notice", "document")
    found = found.defer("invoice__working_json", "invoice__seller_json")
    items: dict[int, Item] = {}
    for part in sorted(found, key=lambda part: (not part.notice_id, part.pk)):
        items.setdefault(part.envelope_id or -part.pk, Item([])).parts.append(part)
    return sorted(items.values(), key=place)


def _split(letters: Iterable[Item], most_sheets: int) -> Iterator[list[Item]]:
    """Group letters into batches of at most `most_sheets`. A longer letter is a batch by itself."""
    batch: list[Item] = []
    sheets = 0
    for letter in letters:
        if batch and sheets + letter.sheets > most_sheets:
            yield batch
            batch, sheets = [], 0
        batch.append(letter)
        sheets += letter.sheets
    if batch:
        yield batch


def _document(letter: Message) -> Document:
    assert letter.document, "a letter is ready only once it has its document"
    return letter.document
