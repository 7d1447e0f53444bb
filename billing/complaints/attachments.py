"""Files attached to cases."""

from collections.abc import Iterable, Sequence
from typing import Any

from django.core.files.base import File
from django.utils.translation import gettext as _

from billing.common.refusal import Refusal, refusals_for
from billing.common.uploads import Upload, check_upload
from billing.complaints.models import Attachment, Case, Message

MOST_AT_ONCE = 5
MOST_IN_A_CASE = 40

Files = Sequence[File[Any]]


def check_files(files: Files) -> list[Upload]:
    if len(files) > MOST_AT_ONCE:
        raise Refusal(_("Attach at most %s files at a time.") % MOST_AT_ONCE, "files")
    with refusals_for("files"):
        return [check_upload(file) for file in files]


def same_files(attachments: Iterable[Attachment], uploads: Sequence[Upload]) -> bool:
    kept = list(attachments)
    return [one.name for one in kept] == [upload.name for upload in uploads] and all(
        _content(one.file) == _content(upload.content)
        for one, upload in zip(kept, uploads, strict=True)
    )


def _content(file: File[Any]) -> bytes:
    with file.open("rb") as opened:
        return opened.read()


def attach(case: Case, uploads: Sequence[Upload], message: Message | None = None) -> None:
    """Store files with a case. Call it last: a rollback does not take files out of storage."""
    if uploads and case.attachments.count() + len(uploads) > MOST_IN_A_CASE:
        raise Refusal(_("A case can hold at most %s files.") % MOST_IN_A_CASE, "files")
    for upload in uploads:
        Attachment.objects.create(
            case=case,
            message=message,
            name=upload.name,
            content_type=upload.content_type,
            size=upload.content.size,
            file=upload.content,
        )
