"""Taking back a whole import, and showing first what would follow."""

from dataclasses import dataclass
from datetime import date

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from billing.common import formats
from billing.common.actor import current_user
from billing.common.polish import in_polish
from billing.common.refusal import Refusal
from billing.contracts.revisions import REASON_LENGTH
from billing.imports.kinds import all_kinds, exclusive_transaction
from billing.imports.models import PastImport
from billing.imports.traces import Trace
from billing.imports.undoing import undo_of
from billing.workflows import previews

MOST_PREVIEWED = 20
MOST_NOTES = 50


@dataclass(frozen=True)
class Undone:
    """`contract_ids` now await correction. A dry run has the `effects` of the first of them."""

    notes: list[str]
    contract_ids: list[int]
    effects: list[previews.Effect]


def past_imports() -> QuerySet[PastImport]:
    return PastImport.objects.select_related("created_by", "undone_by").defer("written")


def find_import(key: int | None) -> PastImport:
    """The import with this id, or with None the latest one that has not been taken back."""
    if key is None:
        if past := PastImport.objects.filter(undone_at=None).order_by("pk").last():
            return past
        raise Refusal(_("There is no import left to undo."))
    if past := PastImport.objects.filter(pk=key).first():
        return past
    raise Refusal(_("There is no import %s. See the list: undo_import --list.") % key)


def undo_import(past: PastImport, today: date, reason: str = "", dry_run: bool = False) -> Undone:
    """Take back all that an import did, or nothing. Invoices that it shaped await correction."""
    reason = " ".join(reason.split())[:REASON_LENGTH]
    reason = reason or in_polish(lambda: _("Withdrawal of data imported by mistake"))
    undo = undo_of(past.kind)
    if not undo:
        raise Refusal(_("An import of this kind can't be undone."))
    with exclusive_transaction(all_kinds()[past.kind]):
        past = PastImport.objects.select_for_update().get(pk=past.pk)
        if past.undone_at:
            day = formats.day(timezone.localdate(past.undone_at))
            raise Refusal(_("Import %(id)s was undone on %(day)s.") % {"id": past.pk, "day": day})
        trace, noted = Trace(past), previews.last_revision()
        for model in undo.watched:
            trace.refuse_if_changed_by_later(model)
        undo.take_back(trace, reason, today)
        past.undone_at, past.undone_by, past.reason = timezone.now(), current_user(), reason
        past.save()
        touched = sorted(set(previews.noted_since(noted)))
        effects = previews.effects(touched[:MOST_PREVIEWED], today) if dry_run else []
        if dry_run:
            transaction.set_rollback(True)
    notes = trace.notes[:MOST_NOTES]
    if more := len(trace.notes) - len(notes):
        notes.append(_("Further notes like these: %s.") % formats.number(more))
    return Undone(notes, touched, effects)
