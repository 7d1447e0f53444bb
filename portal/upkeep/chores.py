"""Backing up and verifying at an administrator's request, without a shell."""

from contextlib import suppress
from datetime import timedelta
from itertools import islice
from pathlib import Path

from django.conf import settings
from django.db import transaction
from django.utils import timezone, translation
from django.utils.module_loading import import_string
from django.utils.translation import gettext as _

from billing.common import background
from billing.common.actor import current_user
from billing.common.refusal import Refusal
from billing.reports.verification import CHECKS
from portal.upkeep import archive
from portal.upkeep.models import Chore
from portal.upkeep.snapshot import one_moment

MOST_FAULTS = 200
KEPT_FOR = timedelta(days=1)


def file_of(chore: Chore) -> Path:
    """Outside the file storage, or each backup would hold the one before it."""
    return Path(settings.BACKUP_DIR) / f"struga-{chore.pk}.zip"


@transaction.atomic
def ask_for(kind: Chore.Kind) -> Chore:
    if any(one.working for one in Chore.objects.filter(kind=kind, finished_at=None)):
        raise Refusal(_("That is already under way."))
    chore = Chore.objects.create(kind=kind, asked_by=current_user())
    background.start(import_string(Chore.task), chore.pk)
    return chore


@translation.override("pl")
def do(chore_id: int) -> None:
    rows = Chore.objects.filter(pk=chore_id)
    # Redis hands out a long task again, and it must not be done twice at once.
    if not rows.filter(taken=False).update(taken=True):
        return
    chore, faults = rows.get(), [_("It broke off. The server's log says why.")]
    try:
        faults = _back_up(chore) if chore.kind == Chore.Kind.BACKUP else _verify()
    finally:
        rows.update(finished_at=timezone.now(), faults=faults)


def _back_up(chore: Chore) -> list[str]:
    try:
        file_of(chore).parent.mkdir(mode=0o700, exist_ok=True)
        archive.back_up(file_of(chore))
    except OSError as error:
        message = _("The backup could not be written to %(name)s: %(cause)s.")
        return [message % {"name": settings.BACKUP_DIR, "cause": error.strerror}]
    for older in file_of(chore).parent.glob("struga-*.zip"):
        if older != file_of(chore):
            older.unlink(missing_ok=True)
    return []


def _verify() -> list[str]:
    faults = (fault for check in CHECKS.values() for fault in check())
    with one_moment():
        return list(islice(faults, MOST_FAULTS))


def drop_old_backups() -> None:
    """A backup holds everyone's data, so it stays on the server only to be downloaded."""
    oldest = (timezone.now() - KEPT_FOR).timestamp()
    for file in Path(settings.BACKUP_DIR).glob("struga-*.zip*"):
        with suppress(FileNotFoundError):
            if file.stat().st_mtime < oldest:
                file.unlink()
