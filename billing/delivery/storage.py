"""Stored PDFs. A file is recorded only after it has been read back whole."""

import hashlib
import io
import os
import uuid
from contextlib import suppress

from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.db import IntegrityError, transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from billing.common.refusal import Refusal
from billing.delivery.models import Document
from billing.invoicing.models import Invoice

# The folder of files that many documents may name.
SHARED = "documents/shared/"


class Damaged(Refusal):
    """A stored file is missing, or is not what was stored."""


def store(pdf: bytes, invoice: Invoice | None = None) -> Document:
    """Store a PDF. If another process has just stored this invoice's, that one is returned."""
    digest, pages, unique = hashlib.sha256(pdf).hexdigest(), _pages(pdf), uuid.uuid4().hex
    # A name of its own, so that two writers never share a file and each may delete theirs.
    name = f"documents/{timezone.localdate():%Y/%m}/{unique[:2]}/{unique}.pdf"
    try:
        name = default_storage.save(name, ContentFile(pdf))
        _check_written(name, pdf)
    except OSError:
        _discard(name)
        raise
    try:
        with transaction.atomic():
            return Document.objects.create(invoice=invoice, file=name, sha256=digest, pages=pages)
    except IntegrityError:
        _discard(name)
        return Document.objects.get(invoice=invoice)


def store_shared(pdf: bytes) -> str:
    """Store a PDF once under its checksum, however many rows will name it. Returns its name."""
    name = f"{SHARED}{hashlib.sha256(pdf).hexdigest()[:32]}.pdf"
    if not default_storage.exists(name):
        name = default_storage.save(name, ContentFile(pdf))
    try:
        _check_written(name, pdf)
    except OSError:
        _discard(name)
        raise
    return name


def read(document: Document) -> bytes:
    """A document's PDF. Raises `Damaged` if the file is missing or its checksum differs."""
    try:
        with default_storage.open(str(document.file.name)) as file:
            pdf: bytes = file.read()
    except FileNotFoundError:
        pdf = b""
    if hashlib.sha256(pdf).hexdigest() != document.sha256:
        raise Damaged(
            _("The stored file %s is missing or damaged. Restore it from a backup.") % document
        )
    return pdf


def _pages(pdf: bytes) -> int:
    import pikepdf

    with pikepdf.open(io.BytesIO(pdf)) as opened:
        return len(opened.pages)


def _check_written(name: str, pdf: bytes) -> None:
    with default_storage.open(name) as file:
        if file.read() != pdf:
            raise OSError("the file was not written whole")
        # The row must not outlive the file in a power cut. Remote storage has no descriptor.
        with suppress(AttributeError, io.UnsupportedOperation):
            os.fsync(file.fileno())


def _discard(name: str) -> None:
    with suppress(OSError):
        default_storage.delete(name)
