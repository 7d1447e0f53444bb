"""Files that hold a customer's data although none of their rows names them."""

import email
import email.policy
import html
import io
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from email.utils import getaddresses
from pathlib import Path

from django.conf import settings
from django.core.files.storage import default_storage
from django.utils import timezone

from billing.common.links import Page, link_to
from billing.common.refusal import Refusal
from billing.imports import uploads
from billing.imports.encoding import encoding_of
from billing.imports.models import UploadedFile
from billing.imports.workbooks import is_workbook
from billing.ksef.models import Submission
from billing.privacy.marks import REMOVED
from billing.privacy.subject import Subject

# No import reads a part of a workbook that is larger.
_LARGEST_PART = 256 * 2**20


def superseded_xml(subject: Subject) -> Iterator[str]:
    """FA(3) files of their invoices that were written again after a rejection."""
    submitted = subject.customer.invoices.filter(ksef__isnull=False).values_list("number", "issued")
    numbers = [f">{number}</P_2>".encode() for number, _issued in submitted]
    for folder in {f"ksef/invoices/{issued:%Y/%m}" for _number, issued in submitted}:
        try:
            names = {f"{folder}/{name}" for name in default_storage.listdir(folder)[1]}
        except FileNotFoundError:
            continue
        in_use = Submission.objects.filter(xml__startswith=folder).values_list("xml", flat=True)
        for name in names - set(in_use):
            xml = _read(name)
            if any(number in xml for number in numbers):
                yield name


def discard_uploads(subject: Subject) -> set[str]:
    """Discard uploads that mention them or have outstayed their time. Returns the files' names."""
    names: set[str] = set()
    for upload in UploadedFile.objects.all():
        files = {str(file.name) for file in (upload.file, upload.bad_rows) if file}
        stale = upload.updated_at < timezone.now() - uploads.KEPT_FOR
        texts = (_text_of(_read(name)) for name in files)
        quoted = subject.marks.removed_from(upload.result) != upload.result
        mentions = quoted or any(map(subject.marks.found_in, texts))
        if files and (stale or mentions):
            uploads.discard(upload)
            names |= files
        # A report quotes cells, and a bad cell is just the one that matches nothing on record.
        if mentions or timezone.localdate(upload.created_at) < subject.first_day_kept:
            _blank_report(upload)
    return names


def _blank_report(upload: UploadedFile) -> None:
    blanked = {
        name: [row | {"message": REMOVED} for row in upload.result[name]]
        for name in ("problems", "warnings")
        if name in upload.result
    }
    if upload.result | blanked != upload.result:
        UploadedFile.objects.filter(pk=upload.pk).update(result=upload.result | blanked)


def _read(name: str) -> bytes:
    try:
        with default_storage.open(name) as file:
            return bytes(file.read())
    except FileNotFoundError:
        return b""


def _text_of(data: bytes) -> str:
    with suppress(Refusal, zipfile.BadZipFile):
        if not is_workbook(data):
            return data.decode(encoding_of(data), "replace")
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            parts = [archive.open(part).read(_LARGEST_PART) for part in archive.infolist()]
        return html.unescape(b" ".join(parts).decode("utf-8", "replace"))
    return data.decode("utf-8", "replace")


@dataclass(frozen=True)
class _Mail:
    name: str
    recipients: frozenset[str]
    text: str


class MailFolder:
    """The e-mails that were written to files for want of a mail server, read once for many."""

    def __init__(self) -> None:
        self._mails = [_parse(path) for path in mail_folder().glob("*.eml")]

    def about(self, subject: Subject) -> set[str]:
        """Names of the files sent to them or about them. Another customer's mail stays."""
        own_page = link_to(Page.PAYMENTS, subject.customer.number)
        pages, number, _rest = own_page.partition(f"/{subject.customer.number}/")
        return {
            mail.name
            for mail in self._mails
            if pages + number in mail.text
            or (
                f"{pages}/" not in mail.text
                and (mail.recipients & subject.addresses or subject.marks.found_in(mail.text))
            )
        }


def mail_folder() -> Path:
    # The setting is absent once a mail server is set, but the files are still there.
    return Path(getattr(settings, "EMAIL_FILE_PATH", None) or settings.DATA_DIR / "mail")


def _parse(path: Path) -> _Mail:
    message = email.message_from_bytes(path.read_bytes(), policy=email.policy.default)
    headers = [str(value) for name in ("To", "Cc") for value in message.get_all(name, [])]
    body = message.get_body(("plain", "html"))
    text = f"{message['Subject']}\n{body.get_content() if body else ''}"
    recipients = frozenset(address.lower() for _name, address in getaddresses(headers))
    return _Mail(path.name, recipients, text)
