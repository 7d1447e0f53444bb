"""Putting one neutral page in the place of a customer's stored PDFs.

Their rows stay, so a print batch that they shared with others still opens, and no invoice is
rendered anew as if it were the one that was issued.
"""

import hashlib
from functools import cache

from billing.common import guards
from billing.common.bulk import id_list
from billing.complaints.models import Letter
from billing.delivery import storage
from billing.delivery.models import Batch, Document, Message
from billing.delivery.pdf import render_pdf
from billing.delivery.printing import letters_of
from billing.privacy.marks import REMOVED
from billing.privacy.subject import Subject
from billing.privacy.tables import Erased


@cache
def stand_in() -> bytes:
    """The page. Render it before taking any lock: the first time takes about a second."""
    return render_pdf("privacy/removed_document.html", {})


def replace_documents(subject: Subject, done: Erased) -> None:
    documents = Document.objects.filter(pk__in=id_list(subject.documents))
    letters = Letter.objects.filter(decision__case__customer=subject.customer)
    never_rendered = list(subject.customer.invoices.filter(document=None))
    old = {*documents.values_list("file", flat=True), *letters.values_list("file", flat=True)}
    if not (old or never_rendered):
        return
    name, sha256 = storage.store_shared(stand_in()), hashlib.sha256(stand_in()).hexdigest()
    done.files |= {one for one in old if not one.startswith(storage.SHARED)}
    with guards.updating(Document):
        done.rows += documents.update(file=name, sha256=sha256)
    with guards.updating(Letter):
        done.rows += letters.update(file=name)
    Document.objects.bulk_create(
        Document(invoice=invoice, file=name, sha256=sha256, pages=1) for invoice in never_rendered
    )


def relabel_batches(subject: Subject) -> None:
    """Take their postcode off the print batches that it began or ended. Call it last."""
    theirs = Message.objects.filter(subject.messages).values("batch")
    for batch in Batch.objects.filter(pk__in=theirs):
        if subject.postcodes.isdisjoint({batch.first_postcode, batch.last_postcode}):
            continue
        addressees = (letter.addressee for letter in letters_of(batch))
        left = [address.postcode for name, address in addressees if name != REMOVED] or [""]
        for table in (Batch.objects, Batch.history):
            table.filter(id=batch.pk).update(first_postcode=left[0], last_postcode=left[-1])
