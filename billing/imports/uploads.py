"""Importing an uploaded file in two steps: a dry run, then the import once staff confirm it."""

import logging
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from datetime import date, timedelta
from types import SimpleNamespace
from typing import Any

from django.contrib.auth.models import User
from django.core.files.base import ContentFile, File
from django.db import transaction
from django.utils import timezone, translation
from django.utils.datastructures import MultiValueDict
from django.utils.translation import gettext as _
from simple_history.models import HistoricalRecords

from billing.common import jobs
from billing.common.refusal import Refusal
from billing.imports import limits
from billing.imports.kinds import ImportKind, Problem, Report, all_kinds, run_import
from billing.imports.models import UploadedFile

logger = logging.getLogger(__name__)

State = UploadedFile.State
MOST_SHOWN = 200
KEPT_FOR = timedelta(days=7)


def receive(kind: ImportKind, file: File[Any], options: dict[str, Any], user: User) -> UploadedFile:
    limits.check_size(file.size)
    old = UploadedFile.objects.filter(updated_at__lt=timezone.now() - KEPT_FOR)
    for upload in old.exclude(file="", bad_rows=""):
        discard(upload)
    upload = UploadedFile(
        kind=kind.name,
        name="".join(filter(str.isprintable, file.name or ""))[-200:],
        options=options,
        language=translation.get_language() or "pl",
        user=user,
    )
    upload.file.save(uuid.uuid4().hex, file)
    return upload


@transaction.atomic
def confirm(upload: UploadedFile, skip_bad_rows: bool, user: User) -> None:
    """Mark a checked upload as ready to import, in this user's name."""
    upload = UploadedFile.objects.select_for_update().get(pk=upload.pk)
    if upload.state != State.CHECKED:
        raise Refusal(_("This file is no longer waiting for confirmation."))
    if upload.result["bad_rows"] and not skip_bad_rows:
        raise Refusal(_("Mend the file and upload it again, or choose to skip its bad rows."))
    upload.state, upload.skip_bad_rows, upload.user = State.IMPORTING, skip_bad_rows, user
    upload.save()


@transaction.atomic
def discard(upload: UploadedFile) -> None:
    upload = UploadedFile.objects.select_for_update().get(pk=upload.pk)
    _drop(upload, "file")
    _drop(upload, "bad_rows")
    if upload.state != State.IMPORTED:
        upload.state = State.REFUSED
    upload.save()


def process(upload_id: int, today: date) -> None:
    """Do the step that the upload waits for. The data and the new state commit together."""
    jobs.advance(UploadedFile, upload_id, lambda upload: _process(upload, today))


def _process(upload: UploadedFile, today: date) -> None:
    with translation.override(upload.language), _acting_as(upload.user):
        report = _run(upload, today)
    upload.result = {
        "new": report.new,
        "changed": report.changed,
        "unchanged": report.unchanged,
        "bad_rows": report.bad_rows,
        "problem_count": len(report.problems),
        "problems": [asdict(problem) for problem in report.problems[:MOST_SHOWN]],
        "warning_count": len(report.warnings),
        "warnings": [asdict(warning) for warning in report.warnings[:MOST_SHOWN]],
        "import_id": report.import_id,
        "notes": report.notes[:MOST_SHOWN],
    }
    _drop(upload, "bad_rows")
    if report.bad_rows_csv:
        upload.bad_rows.save(uuid.uuid4().hex, ContentFile(report.bad_rows_csv), save=False)
    if report.refused or report.saved:
        upload.state = State.IMPORTED if report.saved else State.REFUSED
        _drop(upload, "file")
    else:
        upload.state = State.CHECKED


def _run(upload: UploadedFile, today: date) -> Report:
    kind, dry_run = all_kinds()[upload.kind], upload.state == State.CHECKING
    form = kind.options(MultiValueDict(upload.options)) if kind.options else None
    if form and not form.is_valid():
        return _failure(_("The options chosen for this file no longer apply. Upload it again."))
    try:
        with upload.file.open("rb") as file:
            return run_import(
                kind,
                file.read(),
                today=today,
                dry_run=dry_run,
                skip_bad_rows=dry_run or upload.skip_bad_rows,
                filename=upload.name,
                options=form.cleaned_data if form else None,
            )
    except Exception:
        # Otherwise the page would wait for ever.
        logger.exception("The import of upload %s failed", upload.pk)
        return _failure(_("The import failed and nothing was saved. The server's log says why."))


def _failure(message: str) -> Report:
    return Report(problems=[Problem(None, "", message)], refused=True)


def _drop(upload: UploadedFile, field: str) -> None:
    file = getattr(upload, field)
    if file:
        storage, name = file.storage, file.name
        transaction.on_commit(lambda: storage.delete(name), robust=True)
        setattr(upload, field, "")


@contextmanager
def _acting_as(user: User) -> Iterator[None]:
    """Record changes as this user's. Histories take their user from a request; a task has none."""
    context = HistoricalRecords.context
    outer = getattr(context, "request", None)
    context.request = SimpleNamespace(user=user)
    try:
        yield
    finally:
        if outer is None:
            del context.request
        else:
            context.request = outer
