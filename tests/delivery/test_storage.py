import errno
import hashlib
from pathlib import Path

import pytest
from django.core.files.storage import FileSystemStorage

from billing.delivery import storage
from billing.delivery.documents import invoice_pdf
from billing.delivery.models import Document, Message
from billing.delivery.operations import retry_all
from tests.delivery.helpers import blank_pdf, deliver, invoice, states

pytestmark = [pytest.mark.django_db, pytest.mark.usefixtures("quick_pdfs")]


def files(settings):
    return list(settings.MEDIA_ROOT.rglob("*.pdf"))


def test_a_pdf_asked_for_first_is_the_one_that_is_sent(settings, mailoutbox, monkeypatch):
    document = invoice("electronic")
    first = invoice_pdf(document)
    monkeypatch.setattr("billing.delivery.typesetting.typeset", lambda html: blank_pdf(2))
    deliver()
    assert invoice_pdf(document) == first == mailoutbox[0].attachments[0].content
    assert Document.objects.get().sha256 == hashlib.sha256(first).hexdigest()
    assert len(files(settings)) == 1


def test_of_two_renderings_at_once_the_first_stored_stands(settings, monkeypatch):
    document = invoice()

    def overtaken(html):
        storage.store(blank_pdf(2), document)
        return blank_pdf(1)

    monkeypatch.setattr("billing.delivery.typesetting.typeset", overtaken)
    assert invoice_pdf(document) == blank_pdf(2)
    assert len(files(settings)) == 1


@pytest.mark.parametrize("reported", [True, False])
def test_a_full_disk_leaves_no_half_file_and_is_made_good_later(settings, committed, reported):
    first, second = invoice(), invoice()
    save = FileSystemStorage._save

    def half(self, name, content):
        path = Path(self.path(save(self, name, content)))
        path.write_bytes(path.read_bytes()[:100])
        if reported:
            raise OSError(errno.ENOSPC, "No space left on device")
        return name

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(FileSystemStorage, "_save", half)
        deliver()
    assert (files(settings), Document.objects.count()) == ([], 0)
    assert [m.problem for m in Message.objects.order_by("pk")] == ["document", ""]
    with committed():
        retry_all()
    assert states(first) == states(second) == [("paper", "ready")]


@pytest.mark.parametrize("spoil", [Path.unlink, lambda path: path.write_bytes(b"%PDF")])
def test_a_spoiled_file_is_never_handed_out(settings, mailoutbox, spoil):
    document = invoice("electronic")
    invoice_pdf(document)
    spoil(files(settings)[0])
    with pytest.raises(storage.Damaged):
        invoice_pdf(document)
    deliver()
    assert (mailoutbox, document.messages.get().problem) == ([], "document")
